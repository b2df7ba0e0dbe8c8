using System.Runtime.InteropServices;

namespace Bpc.Cli;

/// <summary>The first Ctrl-C or SIGTERM asks the command to stop in good order; a second ends the process.</summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _signals;

    public Interruption() =>
        _signals = Connecting.BackgroundRun.IsThisProcess
            ?
            [
                Ignore(PosixSignal.SIGHUP),
                Ignore(PosixSignal.SIGINT),
                PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
            ]
            :
            [
                PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop),
                PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop),
            ];

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _source.Dispose();
    }

    private static PosixSignalRegistration Ignore(PosixSignal signal) =>
        PosixSignalRegistration.Create(signal, context => context.Cancel = true);

    private void Stop(PosixSignalContext context)
    {
        context.Cancel = !_source.IsCancellationRequested;
        _ = _source.CancelAsync();
    }
}
