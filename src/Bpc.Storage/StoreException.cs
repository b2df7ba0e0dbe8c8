namespace Bpc.Storage;

/// <summary>
/// The store could not do what was asked. The message is for the user and holds no connection string.
/// </summary>
public sealed class StoreException(string message, bool isTransient = false, Exception? cause = null)
    : Exception(message, cause)
{
    /// <summary>The same call may succeed in a moment, as when the database is restarting.</summary>
    public bool IsTransient { get; } = isTransient;
}
