"""The child process in which Java runs: MPXJ reads a file, and its content goes out as JSON."""

import os
from pathlib import Path
from typing import Any

import jpype

from app.importers.child_main import UnreadableError, serve
from app.importers.planning.extraction import extract

NO_JAVA = (
    "Primavera and Microsoft Project files need Java 11 or later on the machine that reads them, "
    "and none could be started. Install it (Debian and Ubuntu: apt install default-jre-headless; "
    "elsewhere: https://adoptium.net), and set JAVA_HOME if it is still not found. Or export the "
    "schedule as CSV or XLSX, which need no Java."
)
_READERS = {
    "xer": ("org.mpxj.primavera.PrimaveraXERFileReader", "Primavera XER"),
    "p6xml": ("org.mpxj.primavera.PrimaveraPMFileReader", "Primavera P6 XML"),
    "mspdi": ("org.mpxj.mspdi.MSPDIReader", "Microsoft Project XML"),
    "mpp": ("org.mpxj.mpp.MPPReader", "Microsoft Project"),
}


def start_java(megabytes: int, folder: Path) -> None:
    import mpxj  # noqa: F401  (puts its jars on the class path)

    try:
        jpype.startJVM(
            f"-Xmx{megabytes}m",
            "-XX:MaxMetaspaceSize=256m",
            "-XX:+ExitOnOutOfMemoryError",
            # A run of seconds gains nothing from the optimising compiler or parallel collection.
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            "-Djava.awt.headless=true",
            f"-Djava.io.tmpdir={folder}",
            "-Duser.language=en",
            "-Duser.timezone=UTC",
            convertStrings=True,
        )
    except (jpype.JVMNotFoundException, jpype.JVMNotSupportedException, OSError, RuntimeError):
        raise UnreadableError(NO_JAVA) from None


def read(kind: str, path: Path, megabytes: int) -> dict[str, Any]:
    if not jpype.isJVMStarted():
        start_java(megabytes, path.parent)
    reader_class, title = _READERS[kind]
    reader = jpype.JClass(reader_class)()
    if kind == "xer":
        reader.setCharset(jpype.JClass("java.nio.charset.StandardCharsets").UTF_8)
    if kind == "mpp":
        reader.setReadPresentationData(False)
    is_primavera = kind in ("xer", "p6xml")
    if is_primavera:
        reader.setLinkCrossProjectRelations(True)
    try:
        files = [file for file in reader.readAll(os.fspath(path)) if file is not None]
        return {
            "projects": [
                extract(file, is_primavera)
                for file in files
                if not file.getProjectProperties().getProjectIsBaseline() or len(files) == 1
            ],
            "faults": [_cause(error) for file in files[:1] for error in file.getIgnoredErrors()],
        }
    except jpype.JException as error:
        raise UnreadableError(
            f"This is not a whole {title} file that can be read ({_cause(error)}). Export it "
            "again, without a password" + (", or save it as XML." if kind == "mpp" else ".")
        ) from None


def _cause(error: Any) -> str:
    while error.getCause() is not None:
        error = error.getCause()
    return " ".join(str(error.getMessage() or error.getClass().getSimpleName()).split())[:200]


if __name__ == "__main__":
    serve(read)
