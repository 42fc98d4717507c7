using System.CommandLine;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Silo.Setup;

namespace GapSafe.Client.Cluster;

/// <summary><c>cluster init</c>.</summary>
internal sealed class InitCommand
{
    private readonly Option<string?> database = OptionOf.Text("--database", "CONNECTION", "PostgreSQL, as Host=…;Database=…;Username=… or a postgresql:// URL. The password may be in PGPASSWORD.");
    private readonly Option<string[]> gateways = OptionOf.Names("--gateways", "HOST:PORT,…", $"Where clients reach the silos (127.0.0.1:{GatewayAddress.DefaultPort}).");
    private readonly Option<string?> store = OptionOf.Text(
        "--store", "DIR|s3://BUCKET/PREFIX", "Keep the data in a folder that all nodes share, or in S3 (in the database).");
    private readonly Option<string?> output = OptionOf.Text("--out", "DIR", "The folder for silo.json and client.json.");
    private readonly Option<bool> newKeys = OptionOf.Flag("--new-keys", "Replace all certificates, keeping the jobs. Stop the silos first.");

    public Command Build()
    {
        output.Required = true;
        return new Command("init", "Prepare a database and the cluster's files. A repeat changes only what you name.")
            .With(database, store, gateways, output, newKeys)
            .Runs(call => ClusterClient.Explaining(() => Run(call)))
            .WithExamples(
                "gapsafe cluster init --database postgresql://gapsafe@db/gapsafe --gateways node1:30000,node2:30000 --out cluster",
                "gapsafe cluster init --database postgresql://gapsafe@db/gapsafe --store s3://lab/gapsafe --out cluster");
    }

    private async Task<int> Run(Invocation call)
    {
        var setup = new ClusterSetup(call.Get(output)!);
        var addresses = call.Get(gateways) is { Length: > 0 } given ? given : null;
        var outcome = await setup.Run(new(call.Get(database), call.Get(store), addresses, call.Get(newKeys)), call.Cancellation);
        if (outcome.DatabaseIsUnverified)
        {
            call.Terminal.Notice("Silos will not verify the database server. On a network that you do not trust, add SSL Mode=VerifyFull to the connection.");
        }

        if (outcome is { ClusterIsNew: false, TablesAreNew: true })
        {
            call.Terminal.Notice($"{outcome.Database} had no tables for this cluster, so it starts there with no jobs.");
        }

        var data = outcome.File.Silo?.Store is { } location ? $", with its data in {location}" : "";
        call.Terminal.Say($"{(outcome.ClusterIsNew ? "Created" : "Updated")} cluster {outcome.File.Cluster} in the database {outcome.Database}{data}.");
        call.Terminal.Say($"  On each node:  gapsafe silo --cluster {setup.SiloPath}");
        call.Terminal.Say($"  From a client: gapsafe cluster status --cluster {setup.ClientPath}");
        return ExitCode.Done;
    }
}
