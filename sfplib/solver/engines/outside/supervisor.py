"""Run a script, pass it our standard input, and kill it when that input ends.

The input ends however the caller dies. The script cannot watch for that itself while a solver holds
its GIL. This file imports nothing from sfplib, so that it starts at once.
"""

import os
import subprocess
import sys

#: Bytes passed on at a time: the size of a pipe.
CHUNK = 1 << 16

if __name__ == "__main__":
    # -P: the script's neighbours must not shadow the modules that it imports.
    script = subprocess.Popen([sys.executable, "-P", sys.argv[1]], stdin=subprocess.PIPE)
    assert script.stdin is not None
    # With our copy closed, the caller sees the end of the output if the script dies.
    os.close(sys.stdout.fileno())
    try:
        while data := os.read(sys.stdin.fileno(), CHUNK):
            script.stdin.write(data)
            script.stdin.flush()
    finally:
        script.kill()
        script.wait()
