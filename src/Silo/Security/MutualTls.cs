using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace GapSafe.Silo.Security;

/// <summary>TLS in which both ends prove that the cluster's own authority signed them, and no other authority counts.</summary>
internal sealed class MutualTls(Credentials credentials)
{
    /// <summary>Generous, since a first handshake on a busy machine is slow, and one that is cut short only has to start again.</summary>
    public static readonly TimeSpan HandshakeLimit = TimeSpan.FromSeconds(30);

    private readonly X509Certificate2 authority = credentials.LoadAuthority();
    private readonly X509Certificate2 certificate = credentials.LoadCertificate();

    public void Secure(ISiloBuilder silo) => silo.Configure<SiloConnectionOptions>(connections =>
    {
        connections.ConfigureSiloInboundConnection(connection => connection.UseServerTls(Options(peerMustBeSilo: true)));
        connections.ConfigureSiloOutboundConnection(connection => connection.UseClientTls(Options(peerMustBeSilo: true)));
        connections.ConfigureGatewayInboundConnection(connection => connection.UseServerTls(Options(peerMustBeSilo: false)));
    });

    public void Secure(IClientBuilder client) => client.Configure<ClientConnectionOptions>(connections =>
        connections.ConfigureConnection(connection => connection.UseClientTls(Options(peerMustBeSilo: true))));

    /// <summary>Shakes hands with a silo outside Orleans.</summary>
    public Task Greet(SslStream stream, CancellationToken cancellation) => stream.AuthenticateAsClientAsync(
        new SslClientAuthenticationOptions { TargetHost = Credentials.SiloName, ClientCertificates = [certificate], CertificateChainPolicy = Trust() },
        cancellation);

    /// <summary>Whether a peer that trusts the same authority would take this certificate today.</summary>
    public bool IsAcceptable()
    {
        using var chain = new X509Chain { ChainPolicy = Trust() };
        return chain.Build(certificate);
    }

    private TlsOptions Options(bool peerMustBeSilo) => new()
    {
        LocalCertificate = certificate,
        HandshakeTimeout = HandshakeLimit,
        ClientCertificateMode = RemoteCertificateMode.RequireCertificate,
        RemoteCertificateMode = RemoteCertificateMode.RequireCertificate,
        RemoteCertificateValidation = (peer, _, errors) => errors == SslPolicyErrors.None && (!peerMustBeSilo || Credentials.IsSilo(peer)),
        OnAuthenticateAsServer = (_, server) => ((SslServerAuthenticationOptions)server.SslServerAuthenticationOptions).CertificateChainPolicy = Trust(),
        OnAuthenticateAsClient = (_, client) =>
        {
            // The name stands for the role, not the host, so silos may move without new certificates.
            client.TargetHost = Credentials.SiloName;
            ((SslClientAuthenticationOptions)client.SslClientAuthenticationOptions).CertificateChainPolicy = Trust();
        },
    };

    private X509ChainPolicy Trust() => new()
    {
        TrustMode = X509ChainTrustMode.CustomRootTrust,
        CustomTrustStore = { authority },
        RevocationMode = X509RevocationMode.NoCheck,

        // Otherwise a stranger's certificate could make us fetch an address of its choice.
        DisableCertificateDownloads = true,
    };
}
