"""Fetch a public set. A file takes its place only once its content has been checked."""

import os
import tempfile
import zipfile
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress

from rcpsp_lab.data.sets.best_known import read_list
from rcpsp_lab.data.sets.catalog import PublicSet, data_folder
from rcpsp_lab.data.sets.collection import collection
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.files import check_bytes

TIMEOUT = 30  # seconds of silence
CHUNK = 2**16


def addresses(public: PublicSet) -> dict[str, tuple[str, ...]]:
    if mirror := os.environ.get("RCPSP_LAB_MIRROR"):
        return {name: (f"{mirror.rstrip('/')}/{name}",) for name in public.addresses}
    return public.addresses


def fetch(public: PublicSet, needs_bounds: bool = True) -> None:
    """Download the files that are missing. A set can be run without its best-known values."""
    folder = data_folder()
    missing = {
        name: urls for name, urls in addresses(public).items() if not (folder / name).exists()
    }
    faults = []
    for name, urls in list(missing.items()):
        if reasons := _try_each(public, urls, folder / name):
            faults += [f"cannot fetch {name}: {reason}" for reason in reasons]
            if name == public.archive:
                break
        else:
            del missing[name]
    if faults:
        advice = f"Put these files in {folder}, or point RCPSP_LAB_DATA to a folder with them:"
        files = [f"  {name} from {urls[0]}" for name, urls in missing.items()]
        message = "\n".join([*faults, advice, *files])
        if needs_bounds or public.archive in missing:
            raise InputError(message)
        warn(message)


def _try_each(public: PublicSet, urls: tuple[str, ...], target: Path) -> list[str]:
    """Why each address failed, or nothing if one served."""
    reasons = []
    for url in urls:
        try:
            _download(public, url, target)
        except (InputError, OSError) as error:  # OSError covers those of the network
            reasons.append(str(error))
        else:
            return []
    return reasons


def _download(public: PublicSet, url: str, target: Path) -> None:
    import requests  # which is slow to import, and seldom needed

    target.parent.mkdir(parents=True, exist_ok=True)
    console = Console(stderr=True, force_jupyter=False)
    with (
        tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch,
        Progress(target.name, BarColumn(), DownloadColumn(), console=console) as progress,
        requests.Session() as session,
    ):
        bar, unchecked = progress.add_task("", total=None), Path(scratch, target.name)

        def get(address: str) -> bytes:
            content = bytearray()
            with session.get(address, stream=True, timeout=TIMEOUT) as response:
                response.raise_for_status()
                for chunk in response.iter_content(CHUNK):
                    content += chunk
                    check_bytes(len(content), what="the download")
                    progress.advance(bar, len(chunk))
            return bytes(content)

        if url.endswith("/"):
            with zipfile.ZipFile(unchecked, "w", zipfile.ZIP_DEFLATED) as archive:
                for member in public.members:
                    archive.writestr(member, get(url + member))
        else:
            unchecked.write_bytes(get(url))
        try:
            _verify(public, unchecked)
        except InputError as error:
            raise InputError(str(error).replace(str(unchecked), url)) from None
        unchecked.replace(target)


def _verify(public: PublicSet, unchecked: Path) -> None:
    if unchecked.name == public.archive:
        with collection(unchecked) as found:
            public.verify(found.files, unchecked)
    elif len(read_list(unchecked, "latin-1")) < public.size and not unchecked.stem.endswith("lb"):
        # Only the lists of lower bounds omit instances.
        raise InputError(f"{unchecked} is cut short")
