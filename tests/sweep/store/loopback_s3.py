"""As much of S3 as Arrow uses, on loopback, with one bucket and faults to order."""

import io
import threading
import time
import uuid
from datetime import UTC, datetime
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from xml.sax.saxutils import escape

SECRET = "very-secret-key"


class LoopbackS3(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.objects = {}  # content and time, by key
        self.uploads = {}
        self.fault = lambda method, key: None  # or a status and a code
        options = f"scheme=http&endpoint_override=127.0.0.1:{self.server_port}&region=us-east-1"
        self.uri = f"s3://id:{SECRET}@bucket/store?{options}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, address):
        """A killed driver resets its connections."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def _handle(self):
        parts = urlsplit(self.path)
        key = unquote(parts.path).removeprefix("/bucket").lstrip("/")
        query = {name: value for name, (value,) in parse_qs(parts.query, keep_blank_values=True).items()}
        body, objects, uploads = self._body(), self.server.objects, self.server.uploads
        if fault := self.server.fault(self.command, key):
            return self._fail(*fault)
        if "uploads" in query:
            uploads[upload := uuid.uuid4().hex] = b""
            return self._answer(200, f"<Result><UploadId>{upload}</UploadId></Result>".encode())
        if self.command == "PUT" and "uploadId" in query:
            uploads[query["uploadId"]] += body
        elif self.command in ("PUT", "POST"):
            objects[key] = uploads.pop(query["uploadId"]) if "uploadId" in query else body, time.time()
        elif self.command == "DELETE":
            objects.pop(key, None)
        else:
            return self._get(key) if key else self._list(query.get("prefix", ""))
        return self._answer(
            200, b'<CompleteMultipartUploadResult><ETag>"x"</ETag></CompleteMultipartUploadResult>'
        )

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = _handle

    def _get(self, key):
        if not (found := self.server.objects.get(key)):
            return self._fail(404, "NoSuchKey")
        first, _, last = self.headers.get("Range", "bytes=0-").removeprefix("bytes=").partition("-")
        content = found[0][int(first) : int(last) + 1 if last else None]
        return self._answer(200, content, {"Last-Modified": formatdate(found[1], usegmt=True)})

    def _list(self, prefix):
        items = "".join(
            f"<Contents><Key>{escape(key)}</Key><Size>{len(content)}</Size>"
            f"<LastModified>{datetime.fromtimestamp(written, UTC):%FT%TZ}</LastModified></Contents>"
            for key, (content, written) in sorted(self.server.objects.copy().items())
            if key.startswith(prefix)
        )
        count = f"<KeyCount>{items.count('<Key>')}</KeyCount>"
        self._answer(200, f"<ListBucketResult>{count}{items}</ListBucketResult>".encode())

    def _body(self):
        if "chunked" in self.headers.get("Transfer-Encoding", ""):
            body = _unchunked(self.rfile)
        else:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return _unchunked(io.BytesIO(body)) if "chunked" in self.headers.get("Content-Encoding", "") else body

    def _fail(self, status, code):
        self._answer(status, f"<Error><Code>{code}</Code><Message>{code} {SECRET}</Message></Error>".encode())

    def _answer(self, status, content, headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(content), "ETag": '"x"', **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, *_):
        pass


def _unchunked(stream):
    body = b""
    while size := int(stream.readline().split(b";")[0], 16):
        body += stream.read(size + 2)[:-2]
    while stream.readline().strip():  # trailers
        pass
    return body
