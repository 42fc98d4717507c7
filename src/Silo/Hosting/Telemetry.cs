using System.Text.Encodings.Web;
using System.Text.Json;
using GapSafe.Grains.Silos;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace GapSafe.Silo.Hosting;

/// <summary>A silo's logs and metrics.</summary>
internal static class Telemetry
{
    private static readonly Dictionary<string, string?> DefaultLevels = new()
    {
        ["LogLevel:Default"] = "Warning",
        ["LogLevel:GapSafe"] = "Information",

        // These repeat, with stack traces, failures that we report in a line.
        ["LogLevel:Orleans.Storage"] = "None",
        ["LogLevel:Microsoft.Extensions.Hosting"] = "None",

        // These repeat several times a second that a dead silo does not answer, which the membership logs say once.
        ["LogLevel:Orleans.Runtime.GrainDirectory"] = "Critical",
        ["LogLevel:Orleans.Runtime.Metadata"] = "Error",

        // These warn of nothing at every start, and whenever a client hangs up.
        ["LogLevel:Orleans.Runtime.Silo"] = "Error",
        ["LogLevel:Orleans.Runtime.Watchdog"] = "Error",
        ["LogLevel:Orleans.Runtime.Messaging.Connection"] = "Error",
    };

    /// <summary>Logs on standard error: lines for people on a terminal, otherwise one JSON object a line.</summary>
    public static ILoggerFactory CreateLogs() => LoggerFactory.Create(logs =>
    {
        logs.AddConfiguration(new ConfigurationBuilder().AddInMemoryCollection(DefaultLevels).AddEnvironmentVariables("Logging__").Build());

        // A reader that falls behind must not stall the silo until the others evict it.
        logs.AddConsole(console => (console.LogToStandardErrorThreshold, console.QueueFullMode) = (LogLevel.Trace, ConsoleLoggerQueueFullMode.DropWrite));
        var readable = new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        _ = Console.IsErrorRedirected
            ? logs.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp, json.JsonWriterOptions) = ("O", true, readable))
            : logs.AddSimpleConsole(lines => (lines.TimestampFormat, lines.SingleLine) = ("HH:mm:ss ", true));
    });

    /// <summary>Exports metrics over OTLP if the environment names an endpoint. Otherwise nothing leaves the process.</summary>
    public static MeterProvider? ExportMetrics(string cluster, SiloEndpoints endpoints)
    {
        string[] variables = ["OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_METRICS_ENDPOINT"];
        var named = variables.Select(name => (Name: name, Value: Environment.GetEnvironmentVariable(name))).Where(variable => !string.IsNullOrEmpty(variable.Value)).ToList();

        // The exporter would pass over a value that it cannot read, and send to its default address.
        if (named.Find(variable => !Uri.TryCreate(variable.Value, UriKind.Absolute, out var uri) || uri.Scheme is not ("http" or "https")).Name is { } invalid)
        {
            throw new InputException($"{invalid} is not a URL.", "Write it as http://HOST:PORT, or unset it.");
        }

        return named.Count == 0 ? null : Sdk.CreateMeterProviderBuilder()
            .SetResourceBuilder(ResourceBuilder.CreateEmpty()
                .AddService("gapsafe-silo", serviceNamespace: cluster, serviceInstanceId: endpoints.Silo.ToString())
                .AddEnvironmentVariableDetector())
            .AddMeter(Meters.Name, "Microsoft.Orleans", "System.Runtime")
            .AddOtlpExporter()
            .Build();
    }
}
