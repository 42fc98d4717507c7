using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace GapSafe.Silo.Hosting;

/// <summary>A host that reads no configuration, prints nothing, and leaves signals to the command that runs it.</summary>
internal sealed class QuietHost : IHostLifetime
{
    public static HostApplicationBuilder CreateBuilder()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.Services.AddSingleton<IHostLifetime, QuietHost>();
        return builder;
    }

    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
