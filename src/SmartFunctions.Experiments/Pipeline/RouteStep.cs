using SmartFunctions.Core;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What was read of one of the plan's files.</summary>
internal sealed record FileTally(int File, long Rows, long Values, bool HasErrors);

/// <summary>The result of a route step, or of all of them together.</summary>
internal sealed record Routed(Run[] Runs, FileTally[] Files, bool HasText, bool RecognisedUnits, Warning[] Warnings);

/// <summary>What a route step read, and at stage 1 its sample for the scale.</summary>
internal sealed record RouteResult(Routed Routed, ScaleRow[] Sample);

/// <summary>Streams some of the input into runs, so that memory does not depend on the size of a file.</summary>
internal static class RouteStep
{
    private const long RunBytes = 32 << 20;

    public static async Task RunAsync(StageRun run, int route)
    {
        var input = await run.Experiment.InputAsync();
        var pieces = run.Plan.Routes[route];
        var slices = Array.ConvertAll(pieces, piece => new Slice(
            run.Open(run.Plan.Files[piece.File]),
            piece.First..piece.End
        ));
        var runs = new List<Run>();
        var tallies = new List<FileTally>();
        var pending = new List<Rows[]>();
        var sample = Scale.NewSample();
        var hasText = false;
        var pendingBytes = 0L;
        foreach (
            var (first, together) in input.Splits ? slices.Select((slice, at) => (at, (Slice[])[slice])) : [(0, slices)]
        )
        {
            foreach (var rows in input.Read(together).Where(rows => rows.Count > 0))
            {
                tallies.Add(
                    new FileTally(pieces[first].File, rows.Count, CountValues(rows.Values), rows.Errors.Length > 0)
                );
                GatherStep.CheckErrors(run, [tallies[0], tallies[^1]]);
                hasText |= rows.Ids.Text.Length > 0;
                if (run.Attempt.Stage == 1)
                {
                    Scale.AddToSample(sample, rows.Ids.Keys, rows.Values, rows.Errors);
                }

                pending.Add(Run.Split(rows, run.Attempt.Shards));
                if ((pendingBytes += rows.Bytes) >= RunBytes)
                {
                    await FlushAsync();
                }
            }
        }

        await FlushAsync();
        if (!input.Splits)
        {
            await run.Scratch.WriteAsync("memory", input.Remember(), 0, static memory => new Packer().Add(memory));
        }

        var result = new Routed(
            [.. runs],
            GatherStep.Sum(tallies),
            hasText,
            input.RecognisedUnits,
            [.. slices.SelectMany(slice => slice.File.Warnings), .. input.Warnings]
        );
        await run.Scratch.WriteAsync(
            $"routed-{route}",
            new RouteResult(result, sample.ToArray()),
            200_000,
            static both => new Packer().AddJson(both.Routed).Add(both.Sample)
        );

        async Task FlushAsync()
        {
            if (pending.Count > 0)
            {
                runs.Add(await Run.WriteAsync(run.Scratch, $"run-{route}-{runs.Count}", pending));
                pending = [];
                pendingBytes = 0;
                SpentMemory.Reclaim();
            }
        }
    }

    public static Task<RouteResult> ReadAsync(StageRun run, int route) =>
        run.Scratch.ReadAsync(
            $"routed-{route}",
            file => new RouteResult(file.Json<Routed>(), file.Array<ScaleRow>()),
            last: true
        );

    /// <summary>What the input's reader remembers after this stage.</summary>
    public static Task<byte[]> ReadMemoryAsync(StageRun run) =>
        run.Scratch.ReadAsync("memory", file => file.Array<byte>());

    private static int CountValues(double[] values)
    {
        var count = 0;
        foreach (var value in values)
        {
            count += double.IsNaN(value) ? 0 : 1;
        }

        return count;
    }
}
