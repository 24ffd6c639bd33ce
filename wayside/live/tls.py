"""TLS to a broker: whom to trust, and the cause and cure of each kind of failure."""

import ssl

from wayside.errors import InputError

# OpenSSL's X509_V_ERR codes.
_UNKNOWN_SIGNER = (2, 7, 18, 19, 20, 21, 27)
_NOT_YET_VALID, _EXPIRED, _WRONG_PURPOSE = 9, 10, 26
_WRONG_NAME = (62, 64)
_WEAK = (66, 67, 68)
_NOT_A_CA = (24, 25, 32, 79)
_NO_KEY_USAGE = 92
_AGAINST_RFC_5280 = range(78, 95)
"""Looked for only under VERIFY_X509_STRICT, which is the default from Python 3.13."""

_NOT_TLS = ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE", "PACKET_LENGTH_TOO_LONG")
_OLD_VERSION = ("UNSUPPORTED_PROTOCOL", "TLSV1_ALERT_PROTOCOL_VERSION")
_CA_EXTENSIONS = "basicConstraints=critical,CA:TRUE and keyUsage=critical,keyCertSign,cRLSign"


def tls_context(ca_file: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        cause = "it holds no certificate in PEM form, which begins -----BEGIN CERTIFICATE-----"
    except OSError as error:
        cause = str(error.strerror)
    raise InputError(f"cannot use {ca_file} as a CA file: {cause}")


def explain_tls(error: ssl.SSLError, broker: str, host: str, ca_file: str | None) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = error.verify_message.rstrip(".")
        cure = _certificate_cure(error.verify_code, host, ca_file)
        return f"the certificate of {broker} is not trusted ({cause}); {cure}"
    reason = error.reason or "UNKNOWN"
    return f"TLS to {broker} failed ({reason.lower().replace('_', ' ')}); {_handshake_cure(reason)}"


def _certificate_cure(code: int, host: str, ca_file: str | None) -> str:
    if code in _UNKNOWN_SIGNER and ca_file:
        return (
            f"it was not signed by a CA in {ca_file}, so put the certificate of the CA that "
            "signed it there, with any CA above that one"
        )
    if code in _UNKNOWN_SIGNER:
        return (
            "no CA that this system knows has signed it, so name its CA's certificate with "
            "--ca-file (in an I/O file, ca-file)"
        )
    if code == _EXPIRED:
        return "renew it, or its CA's if that is the old one, or correct this machine's clock"
    if code == _NOT_YET_VALID:
        return "correct this machine's clock, or that of the machine that made it"
    if code in _WRONG_NAME:
        return f"connect by a name that it lists, or make it again with {host} in subjectAltName"
    if code == _WRONG_PURPOSE:
        return "make it again with extendedKeyUsage=serverAuth"
    if code in _WEAK:
        return "make it and its CA's again, with keys of 2,048 bits or more and SHA-256"
    if code in _NOT_A_CA:
        return f"its signer may not sign, so make the CA's certificate again with {_CA_EXTENSIONS}"
    if code == _NO_KEY_USAGE:
        return (
            "Python 3.13 and later require it, so make the CA's certificate again with "
            f"{_CA_EXTENSIONS}"
        )
    if code in _AGAINST_RFC_5280:
        return (
            "Python 3.13 and later hold certificates to RFC 5280, so make them again: the CA's "
            f"with {_CA_EXTENSIONS}, and the broker's with authorityKeyIdentifier=keyid"
        )
    return "'openssl verify' shows which certificate is at fault"


def _handshake_cure(reason: str) -> str:
    if reason in _NOT_TLS:
        return "that port does not speak TLS, so use mqtt://, or the broker's TLS port"
    if reason in _OLD_VERSION:
        return "let the broker use TLS 1.2 or later"
    if reason == "TLSV13_ALERT_CERTIFICATE_REQUIRED":
        return "Wayside has no client certificate, so use a listener that asks for a password"
    return "the broker may want a client certificate or other ciphers; its log will say"
