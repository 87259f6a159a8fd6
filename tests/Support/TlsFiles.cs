namespace OpfCluster.Tests.Support;

/// <summary>The paths of a certificate, of its key, and of the authority to trust.</summary>
internal sealed record TlsFiles(string Certificate, string Key, string Authority)
{
    public string[] Flags => ["--tls-certificate", Certificate, "--tls-key", Key, "--tls-authority", Authority];
}
