#!/usr/bin/env python3
"""Builds viewcull's C library as WebAssembly, and serves the demo on this machine."""

import argparse
import functools
import http.server
import os
import shutil
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parent
ROOT = PAGE.parent.parent
TARGET = "wasm32-unknown-unknown"


def build() -> None:
    target_dir = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
    options = ["--profile", "dist", "--locked", "--target-dir", target_dir]
    options += ["--manifest-path", ROOT / "integrations" / "c" / "Cargo.toml"]
    options += ["--config", "profile.dist.strip=true"]
    options += ["--config", f'target.{TARGET}.rustflags=["-Ctarget-feature=+simd128"]']
    if cross := os.environ.get("VIEWCULL_CROSS"):
        command = ["bash", cross, "web", "build", *options]
    elif shutil.which("cargo"):
        command = ["cargo", "build", "--target", TARGET, *options]
    else:
        sys.exit("The demo is built with cargo, which was not found. Get it from https://rustup.rs.")
    # Such flags are meant for this machine, and would replace the one above.
    env = {name: value for name, value in os.environ.items() if not name.endswith("RUSTFLAGS")}
    if subprocess.run(command, env=env, check=False).returncode:
        sys.exit(f"The build failed. If Rust lacks the target, run: rustup target add {TARGET}")
    shutil.copyfile(target_dir / TARGET / "dist" / "viewcull.wasm", PAGE / "viewcull.wasm")


class Handler(http.server.SimpleHTTPRequestHandler):
    # Some systems have wrong types for these, and a browser then refuses them.
    extensions_map = {".js": "text/javascript", ".wasm": "application/wasm"}

    def end_headers(self) -> None:
        # A browser gives a finer clock to a page that has these two.
        self.send_header("Cross-Origin-Opener-Policy", "same-origin")
        self.send_header("Cross-Origin-Embedder-Policy", "require-corp")
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, *_: object) -> None:
        pass


def serve(host: str, port: int) -> None:
    try:
        server = http.server.ThreadingHTTPServer((host, port), functools.partial(Handler, directory=PAGE))
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot serve on {host}:{port}: {error}. Choose another with --port or --host.")
    print(f"Open http://{host}:{server.server_port}/ in a browser. Ctrl+C stops the server.", flush=True)
    try:
        server.serve_forever()
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help="the default is 8000, and 0 takes a free one")
    parser.add_argument("--host", default="127.0.0.1", help="give this machine's address to reach it from a phone")
    parser.add_argument("--build-only", action="store_true", help="only make viewcull.wasm, for another server")
    arguments = parser.parse_args()
    build()
    if not arguments.build_only:
        serve(arguments.host, arguments.port)
