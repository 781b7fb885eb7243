#!/usr/bin/env bash
# Runs one step for .ci/run, and leaves its wall, user and system seconds in FOLDER/STEP.time.
#
#     step.sh FOLDER STEP [--spare]
set -euo pipefail
work=$1
step=$2

# The step then gets only the processor time that nothing else wants. Linux may share time between sessions before it
# looks at a process's own priority, so the session, which holds this step alone, is lowered too.
if [[ ${3:-} == --spare ]]; then
    renice --priority 19 --pid $$ >/dev/null
    chrt --idle --pid 0 $$ || true
    [[ ! -w /proc/self/autogroup ]] || echo 19 >/proc/self/autogroup || true
fi

# Two steps must not install into one Python environment at once, so each has its own, which also sees the common one.
export VIRTUAL_ENV=$work/$step.venv
python3 -m venv --without-pip "$VIRTUAL_ENV"
for common in "$work"/common.venv/lib/*/site-packages; do
    echo "$common" >"$VIRTUAL_ENV/${common#"$work"/common.venv/}/common.pth"
done
PATH=$VIRTUAL_ENV/bin:$work/common.venv/bin:$PATH

# When the run is interrupted, this waits for the step to clean up.
trap 'exit 143' INT TERM
TIMEFORMAT='%0R %0U %0S'
{ time bash ".ci/$step" 2>&3 3>&-; } 3>&2 2>"$work/$step.time"
