//! An Engine behind TLS, with the files that `docker` takes: `ca.pem`, `cert.pem` and `key.pem`.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use tokio::net::TcpStream;
use tokio_rustls::{TlsConnector, rustls};

use super::Unreachable;
use super::choice::Origin;
use super::transport::{Dial, LastWords};

#[derive(Debug, PartialEq)]
pub struct Files {
    pub folder: PathBuf,
    pub trust: Trust,
}

/// Who may vouch for the Engine.
#[derive(Debug, PartialEq)]
pub enum Trust {
    /// Those in `ca.pem`, and no others.
    Authority,
    System,
    /// The user has asked that the Engine is not checked.
    Anyone,
}

impl Files {
    fn unusable(&self, name: &str, why: impl std::fmt::Display) -> Unreachable {
        Unreachable::new(
            format!("TLS cannot use {}: {why}", self.folder.join(name).display()),
            "put the Engine's ca.pem, cert.pem and key.pem there, or name their folder in \
             DOCKER_CERT_PATH or the context",
        )
    }

    fn read(&self, name: &str) -> Result<Vec<u8>, Unreachable> {
        std::fs::read(self.folder.join(name)).map_err(|why| self.unusable(name, why))
    }

    fn certificates(&self, name: &str) -> Result<Vec<CertificateDer<'static>>, Unreachable> {
        match CertificateDer::pem_slice_iter(&self.read(name)?).collect::<Result<Vec<_>, _>>() {
            Ok(found) if found.is_empty() => Err(self.unusable(name, "it holds no certificate")),
            found => found.map_err(|why| self.unusable(name, why)),
        }
    }

    /// Not every Engine asks who its client is, so the two files may be missing.
    fn identity(&self, crypto: &CryptoProvider) -> Result<Option<CertifiedKey>, Unreachable> {
        if ["cert.pem", "key.pem"].iter().any(|name| !self.folder.join(name).exists()) {
            return Ok(None);
        }
        let key = PrivateKeyDer::from_pem_slice(&self.read("key.pem")?)
            .map_err(|_| self.unusable("key.pem", "it holds no key, or one with a passphrase"))?;
        let key = crypto.key_provider.load_private_key(key);
        let key = key.map_err(|why| self.unusable("key.pem", why))?;
        Ok(Some(CertifiedKey::new(self.certificates("cert.pem")?, key)))
    }

    fn verifier(&self, crypto: Arc<CryptoProvider>) -> Result<Verifier, Unreachable> {
        let schemes = crypto.signature_verification_algorithms.supported_schemes();
        let trusted = match self.trust {
            Trust::Authority => self.certificates("ca.pem")?,
            Trust::System => rustls_native_certs::load_native_certs().certs,
            Trust::Anyone => return Ok(Verifier { checks: None, trusted: Vec::new(), schemes }),
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let checks = WebPkiServerVerifier::builder_with_provider(roots.into(), crypto).build();
        let checks = Some(checks.map_err(|why| self.unusable("ca.pem", why))?);
        Ok(Verifier { checks, trusted, schemes })
    }
}

/// What to do about `cause`, if it has to do with TLS.
pub fn cure(cause: &str, files: Option<&Files>, origin: &Origin) -> Option<String> {
    let Some(Files { folder, .. }) = files else {
        return cause.contains("HTTPS").then(|| match origin {
            Origin::Context(_) => "give the context its `ca`, `cert` and `key`".into(),
            _ => "set DOCKER_TLS_VERIFY=1, and DOCKER_CERT_PATH to the folder of ca.pem".into(),
        });
    };
    let folder = folder.display();
    Some(match cause {
        _ if cause.contains("not valid for name") => {
            "call the Engine by a name that its certificate has".into()
        }
        _ if cause.contains("invalid peer certificate") => {
            format!("put the ca.pem that signed the Engine's certificate into {folder}")
        }
        // The Engine may close so quickly that its reason is lost.
        _ if ["fatal alert", "reset by peer", "Broken pipe"]
            .iter()
            .any(|it| cause.contains(it)) =>
        {
            format!("put a cert.pem and a key.pem that the Engine accepts into {folder}")
        }
        _ if cause.contains("corrupt message") => "that port has no TLS; the usual is 2376".into(),
        _ => return None,
    })
}

pub struct Server {
    name: ServerName<'static>,
    port: u16,
    connector: TlsConnector,
}

impl Server {
    pub fn new(host: &str, port: u16, files: &Files) -> Result<Self, Unreachable> {
        let refused = |why: &dyn std::fmt::Display| {
            Unreachable::new(format!("TLS cannot reach {host}: {why}"), "correct the address")
        };
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned());
        #[allow(deprecated, reason = "the provider with post-quantum keys is far slower to build")]
        let crypto = Arc::new(ring::default_provider());
        let config = ClientConfig::builder_with_provider(crypto.clone())
            .with_safe_default_protocol_versions()
            .map_err(|why| refused(&why))?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(files.verifier(crypto.clone())?));
        let config = match files.identity(&crypto)? {
            Some(own) => config.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own))),
            None => config.with_no_client_auth(),
        };
        let name = name.map_err(|why| refused(&why))?;
        Ok(Self { name, port, connector: Arc::new(config).into() })
    }
}

impl Dial for Server {
    type Stream = tokio_rustls::client::TlsStream<TcpStream>;

    async fn dial(&self) -> io::Result<(Self::Stream, LastWords)> {
        let stream = TcpStream::connect((&*self.name.to_str(), self.port)).await?;
        stream.set_nodelay(true)?;
        Ok((self.connector.connect(self.name.clone(), stream).await?, None))
    }
}

/// rustls's own checks, or none.
#[derive(Debug)]
struct Verifier {
    checks: Option<Arc<WebPkiServerVerifier>>,
    trusted: Vec<CertificateDer<'static>>,
    schemes: Vec<SignatureScheme>,
}

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(checks) = &self.checks else { return Ok(ServerCertVerified::assertion()) };
        match checks.verify_server_cert(own, chain, name, ocsp, now) {
            // `docker` lets an Engine show the very certificate in ca.pem. rustls finds its dates
            // good, and then refuses it for being an authority's.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_)))
                if self.trusted.contains(own) =>
            {
                verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        let verdict =
            self.checks.as_ref().map(|it| it.verify_tls12_signature(message, own, signature));
        verdict.unwrap_or(Ok(HandshakeSignatureValid::assertion()))
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        let verdict =
            self.checks.as_ref().map(|it| it.verify_tls13_signature(message, own, signature));
        verdict.unwrap_or(Ok(HandshakeSignatureValid::assertion()))
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.schemes.clone()
    }
}
