"""Certificates for servers of a test's own."""

import subprocess
from pathlib import Path


def self_signed(folder, subject):
    """The files of a certificate for `subject`, such as IP:127.0.0.1 or DNS:name, and of its key."""
    certificate, key = Path(folder, "certificate.pem"), Path(folder, "key.pem")
    command = ["openssl", "req", "-x509", "-nodes", "-days", "2", "-newkey", "ec", "-pkeyopt"]
    command += ["ec_paramgen_curve:prime256v1", "-subj", "/CN=test", "-addext", f"subjectAltName={subject}"]
    subprocess.run([*command, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key
