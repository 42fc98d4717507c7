using System.Runtime.InteropServices;
using GapSafe.Client;
using GapSafe.Client.Shell;

using var interruption = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
return await GapSafeCommand.RunAsync(args, Terminal.OfProcess(), interruption.Token);

// The first signal asks the command to stop in good order; a second one ends the process.
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !interruption.IsCancellationRequested;
    _ = interruption.CancelAsync();
}
