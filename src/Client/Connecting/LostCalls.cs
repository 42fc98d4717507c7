namespace GapSafe.Client.Connecting;

/// <summary>Fails the calls that were under way when a gateway's connection closed. Orleans would wait out their time-outs.</summary>
internal sealed class LostCalls : IOutgoingGrainCallFilter
{
    private TaskCompletionSource closed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public void OnGatewayCountChanged(object? sender, GatewayCountChangedEventArgs change)
    {
        if (change.NumberOfConnectedGateways < change.PreviousNumberOfConnectedGateways)
        {
            Interlocked.Exchange(ref closed, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
        }
    }

    public async Task Invoke(IOutgoingGrainCallContext context)
    {
        var loss = Volatile.Read(ref closed).Task;
        var call = context.Invoke();
        if (await Task.WhenAny(call, loss) != call)
        {
            call.Ignore();
            throw new SiloUnavailableException("The connection to the silo was lost.");
        }

        await call;
    }
}
