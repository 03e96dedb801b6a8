"""Access to MPXJ, which is written in Java."""

from typing import Any

from rcpsp_lab.support.errors import InputError

QUIET = "-Dlog4j2.loggerContextFactory=org.apache.logging.log4j.simple.SimpleLoggerContextFactory"


class NoMpxjError(InputError):
    """The extra or Java is missing."""


def java(name: str) -> Any:
    """Return a Java class. The first call starts Java, which takes a few seconds.

    The user's code may have started Java without `convertStrings`, so callers pass every string
    that they get from Java through `str`.
    """
    try:
        import jpype
        import mpxj  # noqa: F401, as importing it puts its jars on the class path
    except ImportError:
        raise NoMpxjError(
            "files of planning programs need Java, and the extra plans: in the folder of "
            'rcpsp-lab, run pip install ".[plans]"'
        ) from None
    if not jpype.isJVMStarted():
        try:
            jpype.startJVM(QUIET, "-Xrs", interrupt=False, convertStrings=True)  # signals stay ours
        except (OSError, ValueError, RuntimeError) as error:
            raise NoMpxjError(
                "files of planning programs need Java: install it, as by apt install "
                f"default-jre-headless, or set JAVA_HOME ({error})"
            ) from None
    return jpype.JClass(name)


def why_missing() -> str | None:
    """Return what to install if MPXJ cannot be used, and otherwise None."""
    try:
        java("org.mpxj.ProjectFile")
    except NoMpxjError as error:
        return str(error)
    return None
