import os
import signal

# As the command does. It must be set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without bytecode, each of the hundreds of commands that tests start would compile kuratui anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# In the background or under nohup these are ignored, and the commands that tests start and then
# signal would inherit that. A handler is not inherited.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)
