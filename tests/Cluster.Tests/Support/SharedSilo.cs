namespace GapSafe.Tests.Support;

/// <summary>An embedded silo of one thread, for one class of tests.</summary>
public sealed class SharedSilo : IAsyncLifetime
{
    internal JobFolder Folder { get; } = new();

    internal TestSilo Silo { get; private set; } = null!;

    public async Task InitializeAsync() => Silo = await TestSilo.Start(Folder.State);

    public async Task DisposeAsync()
    {
        await Silo.DisposeAsync();
        Folder.Dispose();
    }
}
