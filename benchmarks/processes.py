"""What only a fresh process can show: start-up, peak memory and the wait after Ctrl-C."""

import os
import signal
import subprocess
import sys
import time

# Linux's high-water mark of resident memory, in bytes, before and after the call.
PEAK_MEMORY = """
import re, numpy, skcp
def peak(): return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
X = {data}
skcp.KendallChangePointDetector().fit(X[:20_000, :2])  # so that the compiled code is loaded
before = peak()
skcp.{call}
print(before, peak())
"""
# A shell starts background jobs with Ctrl-C ignored, so the job asks for it again.
LONG_JOB = """
import signal, numpy, skcp
signal.signal(signal.SIGINT, signal.default_int_handler)
X = {data}
print(flush=True)
skcp.{call}
"""


def noise(*shape):
    """Return the code for a table of noise."""
    return f"numpy.random.default_rng(0).standard_normal({shape})"


def python(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


def peak_memory(data, call):
    """Return the bytes before and after `skcp.<call>`, where `data` is the code for X."""
    before, after = map(int, python(PEAK_MEMORY.format(data=data, call=call)).split())
    return before, after


def seconds_to_stop(data, call):
    """Press Ctrl-C five seconds into a long job."""
    command = [sys.executable, "-c", LONG_JOB.format(data=data, call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as job:
        job.stdout.readline()
        time.sleep(5)
        start = time.perf_counter()
        job.send_signal(signal.SIGINT)
        if b"KeyboardInterrupt" not in job.communicate()[1]:
            raise RuntimeError(f"{call} ended by itself")
        return time.perf_counter() - start
