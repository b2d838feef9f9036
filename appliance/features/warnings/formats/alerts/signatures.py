"""XML signatures, from signxml. Import this only when one is made or checked."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree
from signxml.algorithms import CanonicalizationMethod, SignatureMethod
from signxml.exceptions import SignXMLException
from signxml.signer import XMLSigner
from signxml.verifier import XMLVerifier

MOST_CHECKED = 100


class Signer:
    """Signs this box's alerts, with a P-256 key derived from the box's own.

    Few readers of XML signatures know Ed25519. The key survives a restore, and changes when the box's key is
    renewed.
    """

    def __init__(self, seed: bytes, name: str) -> None:
        number = int.from_bytes(hashlib.blake2b(key=seed, person=b"cap signature", digest_size=31).digest())
        self._key = ec.derive_private_key(number + 1, ec.SECP256R1())
        subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        dates = datetime(2020, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)
        builder = x509.CertificateBuilder(subject, subject, self._key.public_key(), 1, *dates)
        self._certificate = builder.sign(self._key, hashes.SHA256(), ecdsa_deterministic=True)

    @property
    def certificate(self) -> bytes:
        return self._certificate.public_bytes(serialization.Encoding.PEM)

    def sign(self, document: bytes) -> bytes:
        signer = XMLSigner(
            signature_algorithm=SignatureMethod.ECDSA_SHA256,
            # So that it still holds when the alert is put inside a feed.
            c14n_algorithm=CanonicalizationMethod.EXCLUSIVE_XML_CANONICALIZATION_1_0,
        )
        signed = signer.sign(etree.fromstring(document), key=self._key, cert=[self._certificate])
        return etree.tostring(signed, xml_declaration=True, encoding="UTF-8")


def verified(document: bytes, certificates: bytes) -> Iterator[bytes]:
    """Each alert that one of the certificates signed.

    Only the signed bytes are given, so nothing added counts.
    """
    try:
        trusted = x509.load_pem_x509_certificates(certificates)
        root = etree.fromstring(document, etree.XMLParser(resolve_entities=False, no_network=True))
    except (ValueError, etree.XMLSyntaxError):
        return
    signed = [alert for alert in root.iter("{*}alert") if alert.find("{*}Signature") is not None]
    for alert in signed[:MOST_CHECKED]:
        alone = etree.tostring(alert, with_tail=False)
        yield from [found for each in trusted if (found := _signed_by(alone, each))][:1]


def _signed_by(alert: bytes, certificate: x509.Certificate) -> bytes | None:
    # signxml lets through the errors of the libraries beneath it.
    with suppress(SignXMLException, etree.LxmlError, ValueError, TypeError, AttributeError, LookupError):
        result = XMLVerifier().verify(alert, x509_cert=certificate)
        signed = None if isinstance(result, list) else result.signed_xml
        if signed is not None and etree.QName(signed).localname == "alert":
            return etree.tostring(signed)
    return None
