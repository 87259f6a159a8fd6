using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace OpfCluster.Tests.Support;

internal static class Certificates
{
    /// <summary>Writes a new authority, and one certificate for the loopback address that it has signed.</summary>
    public static TlsFiles Make(Scratch scratch, string name)
    {
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var authority = NewAuthority(name, authorityKey);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = NewCertificate(name, key, authority);

        return new TlsFiles(
            Certificate: scratch.Write($"{name}.crt", certificate.ExportCertificatePem()),
            Key: scratch.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()),
            Authority: scratch.Write($"{name}-ca.crt", authority.ExportCertificatePem()));
    }

    private static X509Certificate2 NewAuthority(string name, ECDsa key)
    {
        var request = new CertificateRequest($"CN={name} authority", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());

        var now = DateTimeOffset.UtcNow;
        return request.CreateSelfSigned(now.AddDays(-1), now.AddDays(2));
    }

    private static X509Certificate2 NewCertificate(string name, ECDsa key, X509Certificate2 authority)
    {
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());

        var now = DateTimeOffset.UtcNow;
        return request.Create(authority, now.AddHours(-1), now.AddDays(1), serialNumber: [1]);
    }
}
