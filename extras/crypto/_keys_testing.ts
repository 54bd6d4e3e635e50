// TEST-ONLY KEYS. They are public and protect nothing: never use them elsewhere.
// Each was written by OpenSSL 3.0 with the command above it.

/** `openssl ecparam -name prime256v1 -genkey` */
export const SEC1 = `-----BEGIN EC PARAMETERS-----
BggqhkjOPQMBBw==
-----END EC PARAMETERS-----
-----BEGIN EC PRIVATE KEY-----
MHcCAQEEIMIsxYoGlsOmVGJ3hEf9aMa8mxd3TV8ZM8o9E6Xz92uPoAoGCCqGSM49
AwEHoUQDQgAEEfzPzfx22xnf9UQSlLlIM/zNhVsGEgPVH1BCKwHkaA4vudwBVFd7
ULudES3f0TdpNs7Ei1SB0kxaIglkYWx5og==
-----END EC PRIVATE KEY-----
`;

/** `openssl pkcs8 -topk8 -nocrypt`, of `SEC1` */
export const PKCS8 = `-----BEGIN PRIVATE KEY-----
MIGHAgEAMBMGByqGSM49AgEGCCqGSM49AwEHBG0wawIBAQQgwizFigaWw6ZUYneE
R/1oxrybF3dNXxkzyj0TpfP3a4+hRANCAAQR/M/N/HbbGd/1RBKUuUgz/M2FWwYS
A9UfUEIrAeRoDi+53AFUV3tQu50RLd/RN2k2zsSLVIHSTFoiCWRhbHmi
-----END PRIVATE KEY-----
`;

/** `openssl ec -pubout`, of `SEC1` */
export const SPKI = `-----BEGIN PUBLIC KEY-----
MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEEfzPzfx22xnf9UQSlLlIM/zNhVsG
EgPVH1BCKwHkaA4vudwBVFd7ULudES3f0TdpNs7Ei1SB0kxaIglkYWx5og==
-----END PUBLIC KEY-----
`;

/** `openssl ec -no_public`, of `SEC1` */
export const SEC1_BARE = `-----BEGIN EC PRIVATE KEY-----
MDECAQEEIMIsxYoGlsOmVGJ3hEf9aMa8mxd3TV8ZM8o9E6Xz92uPoAoGCCqGSM49
AwEH
-----END EC PRIVATE KEY-----
`;

/** `openssl ec -aes256`, of `SEC1` */
export const SEC1_ENCRYPTED = `-----BEGIN EC PRIVATE KEY-----
Proc-Type: 4,ENCRYPTED
DEK-Info: AES-256-CBC,604A2CA30099910BC6AB5E08BEBF4CFF

VYwX6H4WgfXKRTTlJ90SpaHXg3fNrssDmxQIBle+UmITlGLfhCiB+vlAQNhxdL85
WlsECTGGK2rUXqEXaXtTPwpVzwsbiVbVgSEne1luBq10UG3Q9csscUqnoXRKjp+H
1DhU9dkWafGDErCpgyE+wr2NwlsbrQsTwN4OB2q9pPE=
-----END EC PRIVATE KEY-----
`;

/** `openssl pkcs8 -topk8`, of `SEC1` */
export const PKCS8_ENCRYPTED = `-----BEGIN ENCRYPTED PRIVATE KEY-----
MIHsMFcGCSqGSIb3DQEFDTBKMCkGCSqGSIb3DQEFDDAcBAgr0NtN1MgQvwICCAAw
DAYIKoZIhvcNAgkFADAdBglghkgBZQMEASoEEIyVkNQ6FfPIe2ySOCKQHPUEgZBu
oWFU4Yha1KimBvqmLNa+dWGQTKPHIMsQSGnbckEoRHwfyErEPkh7FeGc6vYMJtD1
FyqMUWcbZoGbAcsMG4GJrcOpewg3fxrJhGrXGP6e8TIWBoGY5Vmld0beDOBqRs3C
36fma9XRMPv0jez8sjdLbnbgWY9gJp3zAJqbyUNZoPkq5RTelpbdngTnUrSpG8I=
-----END ENCRYPTED PRIVATE KEY-----
`;

/** `openssl ec -no_public`, of a key on `secp256k1` */
export const SECP256K1_BARE = `-----BEGIN EC PRIVATE KEY-----
MC4CAQEEIBH0vRsJQmuxXpmo9pgQirlpXsSKseaqmnDnxDK+rT5koAcGBSuBBAAK
-----END EC PRIVATE KEY-----
`;

/** `openssl ecparam -name secp384r1 -genkey -noout` */
export const P384 = `-----BEGIN EC PRIVATE KEY-----
MIGkAgEBBDCo9U94e0PurhMMFWZ56EFlS9wRAiQ9UVJDvf81LCOgFINPWy637apX
kijTBN9FAomgBwYFK4EEACKhZANiAAQ4mVe2k+mvnv2JXVOCJ2h3DGxXbIoycA7P
1RZKZ+c8niLJPKNK+SW6qGJgWpKeOKrlQ0RkQjva2h/pUc5dd3jxvQTV9QiEoHZN
tf0UJYU+Asz/HwX/zigLgEfEHCBfQWU=
-----END EC PRIVATE KEY-----
`;

/** `openssl genpkey -algorithm ed25519` */
export const ED25519 = `-----BEGIN PRIVATE KEY-----
MC4CAQAwBQYDK2VwBCIEIDeze59vTD6DUxOND7rB+ptPWIkl4pvNLwTwRAkjSAm/
-----END PRIVATE KEY-----
`;
