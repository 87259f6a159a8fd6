using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using OpfCluster.Grid;
using OpfCluster.Grid.Files;

namespace OpfCluster.Silo;

/// <summary>Certificates from PEM files, and trust in the authorities of such a file alone.</summary>
internal static class PemCertificates
{
    public static X509Certificate2 LoadWithKey(string certificateFile, string keyFile)
    {
        try
        {
            // Windows can use a key for TLS only once it has been through PKCS #12.
            var certificate = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
            return X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
        }
        catch (Exception error) when (IsFaultOfFile(error))
        {
            throw Unreadable($"{certificateFile} and {keyFile}", error.Message);
        }
    }

    public static X509Certificate2Collection LoadAuthorities(string file)
    {
        X509Certificate2Collection authorities = [];
        try
        {
            authorities.ImportFromPemFile(file);
        }
        catch (Exception error) when (IsFaultOfFile(error))
        {
            throw Unreadable(file, error.Message);
        }

        if (authorities.Count == 0)
            throw Unreadable(file, "It holds no certificate.");
        return authorities;
    }

    public static bool IsIssuedBy(X509Certificate2Collection authorities, X509Certificate2? peer, X509Chain? offered)
    {
        using var chain = new X509Chain();
        var policy = chain.ChainPolicy;
        policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        policy.RevocationMode = X509RevocationMode.NoCheck;
        policy.DisableCertificateDownloads = true;
        policy.CustomTrustStore.AddRange(authorities);
        policy.ExtraStore.AddRange(offered?.ChainPolicy.ExtraStore ?? []);
        return peer is not null && chain.Build(peer);
    }

    private static bool IsFaultOfFile(Exception error) =>
        error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException;

    private static InputException Unreadable(string files, string cause) =>
        new Origin(files).Error($"cannot be read as PEM: {cause}");
}
