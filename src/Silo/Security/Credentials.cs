using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace GapSafe.Silo.Security;

/// <summary>A party's certificate and key, with the authority that it trusts, all as PEM text.</summary>
internal sealed record Credentials(string Authority, string Certificate, string Key)
{
    public const string SiloName = "silo.gapsafe.invalid";
    private const string ClientName = "client.gapsafe.invalid";
    private const int YearsValid = 20;
    private static readonly Oid ServerUse = new("1.3.6.1.5.5.7.3.1");
    private static readonly Oid ClientUse = new("1.3.6.1.5.5.7.3.2");

    /// <summary>Makes an authority, signs the two roles' certificates and forgets its key, so that no third can ever be issued.</summary>
    public static (Credentials Silo, Credentials Client) Issue(string cluster)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=GapSafe cluster {cluster}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));

        // Valid since yesterday, for hosts whose clocks lag.
        using var authority = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(YearsValid));
        return (Sign(authority, SiloName, [ServerUse, ClientUse]), Sign(authority, ClientName, [ClientUse]));
    }

    public static bool IsSilo(X509Certificate2 certificate) => certificate.MatchesHostname(SiloName, allowWildcards: false, allowCommonName: false);

    public X509Certificate2 LoadAuthority() => X509Certificate2.CreateFromPem(Authority);

    public X509Certificate2 LoadCertificate()
    {
        var certificate = X509Certificate2.CreateFromPem(Certificate, Key);
        if (!OperatingSystem.IsWindows())
        {
            return certificate;
        }

        // Windows cannot use a key that came straight from PEM in a handshake.
        using (certificate)
        {
            return X509CertificateLoader.LoadPkcs12(certificate.Export(X509ContentType.Pkcs12), password: null);
        }
    }

    /// <summary>Keeps the key out of logs and messages.</summary>
    public override string ToString() => nameof(Credentials);

    private static Credentials Sign(X509Certificate2 authority, string name, OidCollection uses)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(name);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, true, false));
        using var certificate = request.Create(authority, authority.NotBefore, authority.NotAfter, RandomNumberGenerator.GetBytes(16));
        return new(authority.ExportCertificatePem(), certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}
