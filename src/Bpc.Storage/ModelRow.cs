using Bpc.V1;

namespace Bpc.Storage;

/// <summary>A model's small, changing part.</summary>
/// <param name="Id">Unique for ever, whereas a name can be reused.</param>
/// <param name="Name">The user's name for it.</param>
/// <param name="Version">Rises with every change.</param>
/// <param name="State">Whether it is running.</param>
/// <param name="Target">The draws that each chain is to reach; zero where no chain runs.</param>
/// <param name="Created">Milliseconds since 1970.</param>
/// <param name="Headline">What a list shows.</param>
public sealed record ModelRow(string Id, string Name, long Version, ModelState State, int Target, long Created, ModelHeadline Headline);
