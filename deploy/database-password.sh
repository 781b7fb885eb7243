#!/bin/sh
# Makes PostgreSQL's password once, with the URL by which the replicas use it.
set -eu
cd /database
[ ! -s url ] || exit 0

umask 077
password=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')
echo "$password" >password
# No TLS, as the connection never leaves a private network of one Docker host.
echo "postgres://croupier:$password@postgres/croupier?sslmode=disable" >url.new
chown 10052 url.new
sync password url.new
mv url.new url
