using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>The stored form of units and of summaries.</summary>
internal static class Packing
{
    /// <summary>All but the keys. The starts are left out when every unit has one value, as most do.</summary>
    public static Packer Add(this Packer file, UnitHistories units) =>
        file.Add(units.Decisions)
            .Add(units.HasOneEach() ? [] : units.Starts)
            .Add(units.Values)
            .Add(units.Errors)
            .Add(units.Stages)
            .Add(units.Repeats)
            .Add(units.Traits)
            .Add(units.Roles)
            .Add(units.Lives);

    public static UnitHistories Histories(this Unpacker file, long[] keys)
    {
        var decisions = file.Array<Decision>();
        var starts = file.Array<int>() is { Length: > 0 } stored ? stored : UnitHistories.OneEach(keys.Length);
        return new UnitHistories(keys, decisions, starts, Values: file.Array<double>(), Errors: file.Array<double>())
        {
            Stages = file.Array<ushort>(),
            Repeats = file.Array<ushort>(),
            Traits = file.Array<Traits>(),
            Roles = file.Array<Role>(),
            Lives = file.Array<Life>(),
        };
    }

    public static Packer Add(this Packer file, double[][] columns) =>
        columns.Aggregate(file.Add([columns.Length]), (packed, column) => packed.Add<double>(column));

    public static double[][] Columns(this Unpacker file) =>
        [.. Enumerable.Range(0, file.Array<int>()[0]).Select(_ => file.Array<double>())];

    public static Packer Add(this Packer file, Repeat[] repeats) =>
        file.Add<ulong>([.. repeats.Select(repeat => repeat.Hash)])
            .Add<int>([.. repeats.Select(repeat => repeat.Earlier.Length)])
            .Add<Observation>([.. repeats.SelectMany(repeat => repeat.Earlier.Append(repeat.Fresh))]);

    public static Repeat[] Repeats(this Unpacker file)
    {
        var hashes = file.Array<ulong>();
        var counts = file.Array<int>();
        var values = file.Array<Observation>();
        var end = 0;
        return [.. hashes.Zip(counts, (hash, count) =>
            {
                var start = end;
                end += count + 1;
                return new Repeat(hash, values[start..(end - 1)], values[end - 1]);
            })];
    }

    public static Packer Add(this Packer file, Summary summary)
    {
        using var buffer = new MemoryStream();
        using var writer = new BinaryWriter(buffer);
        var groups = summary.Groups();
        writer.Write(summary.WholeSquares);
        writer.Write(summary.ResidualCount);
        writer.Write(summary.RepeatedUnits);
        writer.Write(groups.Length);
        foreach (var (key, units, examples) in groups)
        {
            writer.Write(key.Packed);
            writer.Write7BitEncodedInt64(units);
            writer.Write((byte)examples.Length);
            Array.ForEach(examples, example => Write(writer, example));
        }

        var values = groups.SelectMany(group => group.Examples).SelectMany(example => example.Observations);
        var stages = values.Select(value => StageCode.Of(value.Stage, value.Censoring, value.OpensBatch));
        return file.Add(buffer.ToArray()).Add<ushort>([.. stages]);
    }

    public static Summary Summary(this Unpacker file)
    {
        using var reader = new BinaryReader(new MemoryStream(file.Array<byte>()));
        var stages = new Queue<ushort>(file.Array<ushort>());
        var summary = new Summary
        {
            WholeSquares = reader.ReadInt64(),
            ResidualCount = reader.ReadInt64(),
            RepeatedUnits = reader.ReadInt64(),
        };
        for (var groups = reader.ReadInt32(); groups > 0; groups--)
        {
            var key = GroupKey.Unpack(reader.ReadInt64());
            var units = reader.Read7BitEncodedInt64();
            summary.Add(
                key,
                units,
                [.. Enumerable.Range(0, reader.ReadByte()).Select(_ => ReadExample(reader, stages))]
            );
        }

        return summary;
    }

    public static Packer Add(this Packer file, Rebinning change) => file.Add(change.Withdrawn).Add(change.Resettled);

    public static Rebinning Rebinning(this Unpacker file) => new(file.Summary(), file.Summary());

    private static void Write(BinaryWriter writer, Exemplar example)
    {
        writer.Write(example.Hash);
        writer.Write7BitEncodedInt(example.Observations.Length);
        foreach (var value in example.Observations)
        {
            writer.Write(value.Value);
            writer.Write(value.Precision);
        }
    }

    /// <summary>A value without a stored stage is of stage 1.</summary>
    private static Exemplar ReadExample(BinaryReader reader, Queue<ushort> stages)
    {
        var example = new Exemplar(reader.ReadUInt64(), new Observation[reader.Read7BitEncodedInt()]);
        foreach (ref var value in example.Observations.AsSpan())
        {
            stages.TryDequeue(out var code);
            value = new Observation(reader.ReadDouble(), reader.ReadDouble(), StageCode.Stage(code))
            {
                OpensBatch = StageCode.OpensBatch(code),
                Censoring = StageCode.CensoringOf(code),
            };
        }

        return example;
    }
}
