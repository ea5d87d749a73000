using SmartFunctions.Core;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>A scratch file of rows in order of shard. Shard i has <c>Rows[i]</c> of them, in the bytes from <c>Offsets[i]</c> up to the next.</summary>
internal sealed record Run(string Name, int[] Offsets, int[] Rows);

/// <summary>What was read of one of the plan's files.</summary>
internal sealed record FileTally(int File, long Rows, long Values, bool HasErrors);

/// <summary>The result of a route step, or of all of them together.</summary>
internal sealed record Routed(Run[] Runs, FileTally[] Files, bool HasText, bool RecognisedUnits, Warning[] Warnings);

/// <summary>Streams some of the input into runs, so that memory does not depend on the size of a file.</summary>
internal static class RouteStep
{
    public const string MemoryFile = "memory";

    private const long RunBytes = 32 << 20;

    public static string ResultOf(int route) => $"routed-{route}";

    public static async Task RunAsync(StageRun run, int route)
    {
        var input = await run.Experiment.InputAsync();
        var pieces = run.Plan.Routes[route];
        var slices = Array.ConvertAll(pieces, piece => new Slice(run.Open(run.Plan.Files[piece.File]), piece.First..piece.End));
        var (runs, tallies, pending) = (new List<Run>(), new List<FileTally>(), new List<Rows>());
        var (sample, hasText) = (Scale.NewSample(), false);
        foreach (var (first, together) in input.Splits ? slices.Select((slice, at) => (at, (Slice[])[slice])) : [(0, slices)])
        {
            foreach (var rows in input.Read(together).Where(rows => rows.Count > 0))
            {
                tallies.Add(new FileTally(pieces[first].File, rows.Count, CountValues(rows.Values), rows.Errors.Length > 0));
                GatherStep.CheckErrors(run, [tallies[0], tallies[^1]]);
                hasText |= rows.Ids.Text.Length > 0;
                if (run.Attempt.Stage == 1)
                {
                    Scale.AddToSample(sample, rows.Ids.Keys, rows.Values, rows.Errors);
                }

                pending.Add(rows);
                if (pending.Sum(batch => batch.Bytes) >= RunBytes)
                {
                    await FlushAsync();
                }
            }
        }

        await FlushAsync();
        if (!input.Splits)
        {
            await run.Scratch.WriteAsync(MemoryFile, new Packer().Add(input.Remember()));
        }

        var result = new Routed([.. runs], GatherStep.Sum(tallies), hasText, input.RecognisedUnits, [.. slices.SelectMany(slice => slice.File.Warnings), .. input.Warnings]);
        await run.Scratch.WriteAsync(ResultOf(route), new Packer().AddJson(result).Add(sample.ToArray()));

        async Task FlushAsync()
        {
            if (pending.Count > 0)
            {
                runs.Add(await WriteRunAsync(run, $"run-{route}-{runs.Count}", Rows.Concat(pending)));
                pending.Clear();
            }
        }
    }

    public static async Task<Rows> ReadAsync(Scratch scratch, Run run, int shard)
    {
        var block = await scratch.ReadAsync(run.Name, run.Offsets[shard], run.Offsets[shard + 1]);
        return new Rows(block.Ids(), block.Array<double>(), block.Array<double>());
    }

    private static int CountValues(double[] values)
    {
        var count = 0;
        foreach (var value in values)
        {
            count += double.IsNaN(value) ? 0 : 1;
        }

        return count;
    }

    private static async Task<Run> WriteRunAsync(StageRun run, string name, Rows rows)
    {
        var shards = run.Attempt.Shards;
        var (order, counts) = OrderByShard(rows.Ids.Keys, shards);
        var bytes = GC.AllocateUninitializedArray<byte>((int)rows.Bytes + (4 * rows.Ids.Ends.Length) + (64 * shards));
        var offsets = new int[shards + 1];
        for (int shard = 0, start = 0; shard < shards; start += counts[shard++])
        {
            var part = rows.Select(order.AsSpan(start, counts[shard]));
            var block = new Packer(part.Bytes).Add(part.Ids).Add(part.Values).Add(part.Errors).Finish();
            block.CopyTo(bytes.AsMemory(offsets[shard]));
            offsets[shard + 1] = offsets[shard] + block.Length;
        }

        await run.Scratch.WriteAsync(name, bytes.AsMemory(0, offsets[^1]));
        return new Run(name, offsets, counts);
    }

    /// <summary>A counting sort.</summary>
    private static (int[] Order, int[] Counts) OrderByShard(long[] keys, int shards)
    {
        var (counts, next, order) = (new int[shards], new int[shards], GC.AllocateUninitializedArray<int>(keys.Length));
        foreach (var key in keys)
        {
            counts[UnitHash.Shard(key, shards)]++;
        }

        for (var shard = 1; shard < shards; shard++)
        {
            next[shard] = next[shard - 1] + counts[shard - 1];
        }

        for (var row = 0; row < keys.Length; row++)
        {
            order[next[UnitHash.Shard(keys[row], shards)]++] = row;
        }

        return (order, counts);
    }
}
