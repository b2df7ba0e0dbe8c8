namespace Bpc.Grains;

/// <summary>Wakes the calls that wait inside one grain.</summary>
internal sealed class ChangeSignal
{
    private TaskCompletionSource _next = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Take this before looking at the state, so that no change slips between the look and the wait.</summary>
    public Task Next => _next.Task;

    public static Task Within(Task change, TimeSpan patience) => Task.WhenAny(change, Task.Delay(patience));

    public void Raise() =>
        Interlocked.Exchange(ref _next, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
}
