using Grpc.Core;

namespace Bpc.Grains;

/// <summary>
/// A grain with calls that may take minutes. A caller behind a gateway is not told when the grain's silo dies, so it
/// asks every few seconds whether its call is still being worked on.
/// </summary>
[Alias("bpc.long-work")]
public interface ILongWorkGrain : IGrainWithStringKey
{
    const string LongWork = "01:00:00",
        QuickWork = "00:00:06";

    [ResponseTimeout(QuickWork)]
    Task<bool> IsWorkingOn(Guid ticket);

    /// <summary>The address of the silo that hosts the grain.</summary>
    [ResponseTimeout(QuickWork)]
    Task<string> Silo();
}

internal abstract class LongWorkGrain : Grain, ILongWorkGrain, IIncomingGrainCallFilter
{
    public const string TicketKey = "bpc.ticket";

    private readonly HashSet<Guid> _tickets = [];

    public Task<bool> IsWorkingOn(Guid ticket) => Task.FromResult(_tickets.Contains(ticket));

    public Task<string> Silo() => Task.FromResult(GrainContext.Address.SiloAddress!.ToParsableString());

    public async Task Invoke(IIncomingGrainCallContext context)
    {
        Guid ticket = RequestContext.Get(TicketKey) as Guid? ?? Guid.Empty;
        RequestContext.Remove(TicketKey);
        _tickets.Add(ticket);
        try
        {
            await context.Invoke();
        }
        finally
        {
            _tickets.Remove(ticket);
        }
    }
}

public static class LongCalls
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(3);

    public static async Task<T> Watched<TGrain, T>(this TGrain grain, Func<TGrain, Task<T>> call)
        where TGrain : ILongWorkGrain
    {
        Task<T>? reply = null;
        await grain.Watched(target => (Task)(reply = call(target)));
        return await reply!;
    }

    public static async Task Watched<TGrain>(this TGrain grain, Func<TGrain, Task> call)
        where TGrain : ILongWorkGrain
    {
        var ticket = Guid.NewGuid();
        RequestContext.Set(LongWorkGrain.TicketKey, ticket);
        Task reply = call(grain);
        RequestContext.Remove(LongWorkGrain.TicketKey);
        reply.Ignore();

        // One miss proves nothing: the call or its reply may be on its way.
        for (int misses = 0; misses < 2; misses = await grain.IsWorkingOn(ticket) ? 0 : misses + 1)
        {
            await reply
                .WaitAsync(Interval)
                .ConfigureAwait(
                    ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
                );
            if (reply.IsCompleted)
            {
                await reply;
                return;
            }
        }

        throw new RequestException(StatusCode.Unavailable, "the silo that had the call is gone; try again");
    }
}
