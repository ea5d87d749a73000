using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What a stored stage's steps hand to each other, beside the engine's <see cref="Handoffs"/>.</summary>
internal static class Slots
{
    public static Slot<Plan> Plan { get; } = Slot.Json<Plan>("plan");

    /// <summary>What each route step read.</summary>
    public static Slot<Routed> Routed { get; } = Slot.Json<Routed>("routed");

    /// <summary>Where a shard finds its rows.</summary>
    public static Slot<Block[]> Blocks { get; } = Slot.Json<Block[]>("blocks");

    /// <summary>The names of all the runs.</summary>
    public static Slot<string[]> Runs { get; } = Slot.Json<string[]>("runs");

    /// <summary>What all of them read, without the runs.</summary>
    public static Slot<Routed> Gathered { get; } = Slot.Json<Routed>("gathered");

    /// <summary>What the input's reader remembers after this stage.</summary>
    public static Slot<byte[]> Memory { get; } = Slot.Array<byte>("memory");

    /// <summary>What it took out of its memory, in a stage that fills a page.</summary>
    public static Slot<byte[]> ArchivedReaderState { get; } = Slot.Array<byte>("shelf");

    /// <summary>
    /// The ids of a shard's open units, without the keys, which travel with them, and of its watched ones.
    /// </summary>
    public static Slot<Ids[]> IdTexts { get; } =
        new(
            "ids",
            ids => ids[0].Bytes + ids[1].Bytes,
            (file, ids) => file.Add(ids[0]).Add(ids[1]),
            file => [file.Ids(), file.Ids()]
        );

    /// <summary>Where a shard's parked units are stored already.</summary>
    public static Slot<BaseFile> BaseFile { get; } =
        new(
            "base-file",
            baseFile => 4L * baseFile.Places.Length,
            (file, baseFile) => baseFile.Pack(file),
            State.BaseFile.Unpack
        );

    /// <summary>The file of a shard's covariates, which may be stored only once the stage is sealed.</summary>
    public static Slot<byte[]> Covariates { get; } = Slot.Array<byte>("kept-covariates");

    public static Slot<Coverage> Coverage { get; } = Slot.Json<Coverage>("coverage");

    public static Slot<Accepted> Accepted { get; } = Slot.Json<Accepted>("accepted");

    /// <summary>What an audit has measured.</summary>
    public static Slot<AuditFindings> Findings { get; } = Slot.Json<AuditFindings>("findings");

    public static Slot<StoredShard> Stored { get; } = Slot.Json<StoredShard>("stored");
}
