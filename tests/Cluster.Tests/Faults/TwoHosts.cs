using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

/// <summary>Two network namespaces with one link between them, and no other way out.</summary>
internal sealed class TwoHosts : IAsyncDisposable
{
    public const string NearAddress = "192.0.2.1";
    public const string FarAddress = "192.0.2.2";

    private readonly string near = $"gapsafe-near-{Guid.NewGuid():N}";
    private readonly string far = $"gapsafe-far-{Guid.NewGuid():N}";

    public string[] InNear => ["ip", "netns", "exec", near];

    public string[] InFar => ["ip", "netns", "exec", far];

    public static async Task<TwoHosts> Create()
    {
        var hosts = new TwoHosts();
        var possible = OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess && (await Tool.Run(["env", "ip", "netns", "add", hosts.near])).ExitCode == 0;
        Skip.IfNot(possible, "A partition needs root, iproute2 and the right to make network namespaces.");
        try
        {
            await Ip($"netns add {hosts.far}");
            await Ip($"-n {hosts.near} link add wire type veth peer name wire netns {hosts.far}");
            foreach (var (host, address) in new[] { (hosts.near, NearAddress), (hosts.far, FarAddress) })
            {
                await Ip($"-n {host} address add {address}/24 dev wire");
                await Ip($"-n {host} link set lo up");
                await Ip($"-n {host} link set wire up");
            }

            return hosts;
        }
        catch
        {
            await hosts.DisposeAsync();
            throw;
        }
    }

    /// <summary>Sends each host's packets to a hardware address that nobody has, so that they vanish and no error comes back.</summary>
    public Task Partition() => Task.WhenAll(
        Ip($"-n {near} neighbour replace {FarAddress} lladdr 02:00:00:00:00:01 dev wire nud permanent"),
        Ip($"-n {far} neighbour replace {NearAddress} lladdr 02:00:00:00:00:01 dev wire nud permanent"));

    public Task Heal() => Task.WhenAll(Ip($"-n {near} neighbour delete {FarAddress} dev wire"), Ip($"-n {far} neighbour delete {NearAddress} dev wire"));

    public async ValueTask DisposeAsync()
    {
        await Tool.Run(["ip", "netns", "delete", near]);
        await Tool.Run(["ip", "netns", "delete", far]);
    }

    private static async Task Ip(string arguments) => (await Tool.Run(["ip", .. arguments.Split(' ')])).Succeeded();
}
