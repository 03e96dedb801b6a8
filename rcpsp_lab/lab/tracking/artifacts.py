"""Upload and download the files of an MLflow run, wherever the store keeps them.

A server that serves a store which was made in a folder gives its runs `file://` locations on its
own disk. MLflow's client would take those for paths on the user's machine, so these files go
through the server's HTTP endpoints instead.
"""

import re
from pathlib import Path
from typing import Any

from rcpsp_lab.lab.tracking.store import Store, StoreError

LARGEST_UPLOAD = 10 * 2**20  # The size limit of the upload endpoint of MLflow's UI, in bytes.


class Artifacts:
    """The files of one run. Use it inside `Store.using`, which translates its errors."""

    def __init__(self, store: Store, run_id: str) -> None:
        self._store, self._client, self._run_id = store, store.client, run_id
        location = self._client.get_run(run_id).info.artifact_uri
        is_path = re.match(r"file:|/|[A-Za-z]:[\\/]", location)
        self._is_on_the_servers_disk = bool(is_path) and store.is_http

    def upload(self, path: Path, name: str) -> None:
        """Store a file under `name`, which may begin with a folder."""
        folder = name.rpartition("/")[0]
        if not self._is_on_the_servers_disk:
            self._client.log_artifact(self._run_id, str(path), folder or None)
        elif path.stat().st_size <= LARGEST_UPLOAD:
            content = path.read_bytes() or b"\n"  # The endpoint refuses an empty file.
            self._call("POST", "/ajax-api/2.0/mlflow/upload-artifact", name, content)
        else:
            self._upload_large(path, folder, name)

    def download(self, name: str, folder: str) -> Path:
        """Download one of the run's files into a local folder, and return its path."""
        if ".." in Path(name).parts or Path(name).anchor:
            raise StoreError(f"{self._store} names a file outside its run: {name}")
        target = Path(folder, name)
        target.parent.mkdir(parents=True, exist_ok=True)
        if self._is_on_the_servers_disk:
            target.write_bytes(self._call("GET", "/get-artifact", name).content)
        else:
            downloaded = self._client.download_artifacts(self._run_id, name, str(target.parent))
            Path(downloaded).replace(target)
        return target

    def files(self, folder: str = "") -> list[str]:
        """Return the names of all files under a folder, including those in its subfolders."""
        names = sorted(self.names(folder))
        return [file for name in names for file in self.files(name) or [name]]

    def names(self, folder: str = "") -> set[str]:
        """Return the names of the files and folders that lie directly in a folder."""
        if not self._is_on_the_servers_disk:
            return {file.path for file in self._client.list_artifacts(self._run_id, folder or None)}
        listing = self._call("GET", "/api/2.0/mlflow/artifacts/list", folder).json()
        return {file["path"] for file in listing.get("files", ())}

    def _upload_large(self, path: Path, folder: str, name: str) -> None:
        """Upload through the artifact proxy, which must keep its files where the store does."""
        proxied = f"/api/2.0/mlflow-artifacts/artifacts/{self._run_id}/artifacts/{name}"
        self._request("PUT", proxied, data=path.read_bytes())
        if name not in self.names(folder):
            self._request("DELETE", proxied)
            raise StoreError(
                f"cannot log {name} to {self._store}: for files above 10 MB, start `mlflow server` "
                "with --artifacts-destination set to the store's artifacts folder"
            )

    def _call(self, method: str, endpoint: str, path: str, content: bytes | None = None) -> Any:
        """Call an endpoint for one path of this run, and raise if the server reports an error."""
        query = {"run_uuid": self._run_id} | ({"path": path} if path else {})
        response = self._request(method, endpoint, params=query, data=content)
        response.raise_for_status()
        return response

    def _request(self, method: str, endpoint: str, **options: Any) -> Any:
        """Send an HTTP request to the tracking server with the user's MLflow credentials."""
        from mlflow.utils.credentials import get_default_host_creds
        from mlflow.utils.rest_utils import http_request

        return http_request(get_default_host_creds(self._store.uri), endpoint, method, **options)
