# Forks, pipes and files, with checksums as the result. A command that a signal kills prints KILLED.
set -o pipefail
run() { "$@" || { [ $? -gt 128 ] && echo KILLED >&2; }; }
echo BEGIN
run seq 400 | run sort -r | run tee /tmp/sorted | run sha256sum
run cp /tmp/sorted /tmp/copy
run md5sum /tmp/copy
echo END
