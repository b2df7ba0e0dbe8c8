using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Bpc.V1;

/// <summary>The <c>data</c> fields of a spec, wherever they stand.</summary>
internal static class SpecData
{
    /// <summary>Each field's path and value.</summary>
    public static IEnumerable<(string Path, string Data)> Of(IMessage spec) =>
        Fields(spec, "").Select(found => (found.Path, (string)found.Field.Accessor.GetValue(found.Owner)));

    /// <summary>A copy with every value replaced, as a client swaps paths for dataset ids.</summary>
    public static T Replace<T>(T spec, Func<string, string> replace)
        where T : IMessage<T>
    {
        T copy = spec.Clone();
        foreach ((IMessage owner, FieldDescriptor field, _) in Fields(copy, ""))
        {
            field.Accessor.SetValue(owner, replace((string)field.Accessor.GetValue(owner)));
        }

        return copy;
    }

    private static IEnumerable<(IMessage Owner, FieldDescriptor Field, string Path)> Fields(
        IMessage message,
        string path
    )
    {
        foreach (FieldDescriptor field in message.Descriptor.Fields.InDeclarationOrder())
        {
            object? value = field.Accessor.GetValue(message);
            string here = path + field.Name;
            IEnumerable<(IMessage, FieldDescriptor, string)> found = value switch
            {
                string { Length: > 0 } when field.Name == "data" => [(message, field, here)],
                IMessage child => Fields(child, here + "."),
                IEnumerable<IMessage> children => children.SelectMany((child, i) => Fields(child, $"{here}[{i}].")),
                System.Collections.IDictionary map => map
                    .Keys.Cast<object>()
                    .SelectMany(key => map[key] is IMessage child ? Fields(child, $"{here}.{key}.") : []),
                _ => [],
            };
            foreach ((IMessage, FieldDescriptor, string) item in found)
            {
                yield return item;
            }
        }
    }
}
