using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace OpfCluster.Tests.Support;

internal static class Certificates
{
    /// <summary>Writes a new authority and one certificate that it has signed, and gives the flags that use them.</summary>
    public static string[] Make(Scratch scratch, string name)
    {
        using ECDsa authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256), key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name} authority", authorityKey,
            HashAlgorithmName.SHA256)
        { CertificateExtensions = { X509BasicConstraintsExtension.CreateForCertificateAuthority() } };
        using var authority = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(2));
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        using var leaf = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256) { CertificateExtensions = { names.Build() } }
            .Create(authority, DateTimeOffset.UtcNow.AddHours(-1), DateTimeOffset.UtcNow.AddDays(1), [1]);
        return ["--tls-certificate", scratch.Write($"{name}.crt", leaf.ExportCertificatePem()),
            "--tls-key", scratch.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()),
            "--tls-authority", scratch.Write($"{name}-ca.crt", authority.ExportCertificatePem())];
    }
}
