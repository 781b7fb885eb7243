#!/bin/sh
# Makes PostgreSQL's password once, and writes the URL by which the replicas use it.
set -eu
cd /database
umask 077

if [ ! -s password ]; then
    od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >password.new
    sync password.new
    mv password.new password
fi

# No TLS, as the connection never leaves a private network of one Docker host.
echo "postgres://croupier:$(cat password)@postgres,postgres-2/croupier?sslmode=disable" >url.new
chown 10052 url.new
sync url.new
mv url.new url
sync .
