"""Runs firmware test modules where there is no pytest: under MicroPython, or in 32-bit floats."""

import sys


def run(module_name):
    module = __import__(module_name, None, None, ("*",))
    names = sorted(name for name in dir(module) if name.startswith("test_"))
    for name in names:
        print(name)
        getattr(module, name)()
    print("ran", len(names))


if __name__ == "__main__":
    from tests.support import float32

    float32.install("sunpace")
    run(sys.argv[1])
