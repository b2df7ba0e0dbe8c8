namespace Bpc.Grains;

/// <summary>Turns the failures that we expect into ones that can cross the wire.</summary>
internal sealed class GrainFailureFilter : IIncomingGrainCallFilter
{
    public async Task Invoke(IIncomingGrainCallContext context)
    {
        try
        {
            await context.Invoke();
        }
        catch (Exception error)
            when (error is not RequestException
                && context.Grain.GetType().Assembly == GetType().Assembly
                && RequestException.From(error) is { } known
            )
        {
            throw known;
        }
    }
}
