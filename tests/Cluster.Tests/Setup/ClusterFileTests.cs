using System.Text;
using GapSafe.Silo.Security;
using GapSafe.Silo.Setup;

namespace GapSafe.Tests.Setup;

public sealed class ClusterFileTests : IDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly ClusterFile file = Example("node1:30000", "Host=db;Password=hunter2");
    private readonly string text;

    public ClusterFileTests()
    {
        file.Write(folder["silo.json"]);
        text = File.ReadAllText(folder["silo.json"]);
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void It_survives_an_editor(string encoding)
    {
        File.WriteAllText(folder["edited.json"], text.ReplaceLineEndings("\r\n"), Encoding.GetEncoding(encoding));
        Assert.Equivalent(file, ClusterFile.Read(folder["edited.json"]));
    }

    [Theory]
    [InlineData("\"format\": 1", "\"format\": 3, \"gateways\": 5", "Upgrade")]
    [InlineData("0123456789ab", "x; DROP x; -", "cluster id")]
    [InlineData("node1:30000", "node1", "HOST:PORT")]
    [InlineData("\"client\"", "\"customer\"", "not a cluster file")]
    [InlineData("BEGIN PRIVATE", "BEGIN", "certificate or key")]
    public void A_fault_is_named(string sound, string faulty, string explanation) =>
        Assert.Contains(explanation, Assert.Throws<InputException>(() => ClusterFile.Read(folder.Write("bad.json", text.Replace(sound, faulty)))).Message);

    [Fact]
    public void Damage_gives_a_file_or_a_refusal_that_quotes_no_secret()
    {
        var random = new Random(0);
        string[] inserts = ["", "null", "\"", "[", "}", ",", "7", "\\ud800", "\0"];
        for (var trial = 0; trial < 200; trial++)
        {
            var start = random.Next(text.Length - 30);
            var path = folder.Write("bad.json", text.Remove(start, random.Next(30)).Insert(start, inserts[trial % inserts.Length]));
            var failure = Record.Exception(() => ClusterFile.Read(path));
            Assert.True(failure is null || (failure is InputException && !failure.Message.Contains("hunter2")), $"{failure}");
        }
    }

    [Theory]
    [InlineData("node1:1", "node1", 1)]
    [InlineData("[::1]:65535", "::1", 65535)]
    public void A_gateway_is_a_host_and_a_port(string gateway, string host, int port) => Assert.Equal(new(host, port), GatewayAddress.Parse(gateway, "here"));

    [Theory]
    [InlineData("::1")]
    [InlineData(":30000")]
    [InlineData("node1:0")]
    [InlineData("node1:65536")]
    [InlineData("tcp://node1:30000")]
    public void Anything_else_is_no_gateway(string gateway) => Assert.Throws<InputException>(() => GatewayAddress.Parse(gateway, "here"));

    internal static ClusterFile Example(string gateway, string database)
    {
        var (silo, client) = Credentials.Issue("0123456789ab");
        return new(ClusterFile.FirstFormat, "0123456789ab", [gateway], client, new(database, silo));
    }
}
