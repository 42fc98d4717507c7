using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Faults;

/// <summary>Turns whatever one of our grains throws into a <see cref="JobException"/>.</summary>
internal sealed class FaultFilter(ILogger<FaultFilter> log) : IIncomingGrainCallFilter
{
    public async Task Invoke(IIncomingGrainCallContext context)
    {
        try
        {
            await context.Invoke();
        }
        catch (Exception error) when (error is not JobException && context.Grain.GetType().Assembly == typeof(FaultFilter).Assembly)
        {
            var fault = Fault.Of(error);
            if (fault.Kind == FaultKind.Unexpected)
            {
                log.CallFailed(error, context.MethodName);
            }

            throw fault.ToException();
        }
    }
}
