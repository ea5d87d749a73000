using SmartFunctions.Core.Snapshot;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.State;

/// <summary>The stored form of ids.</summary>
internal static class IdPacking
{
    public static Packer Add(this Packer file, Ids ids) => file.Add(ids.Keys).Add(ids.Ends).Add(ids.Text);

    public static Ids Ids(this Unpacker file) => new(file.Array<long>(), file.Array<int>(), file.Array<byte>());
}
