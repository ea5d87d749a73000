using System.Buffers.Binary;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>The command as a process of its own, with a cap on its heap.</summary>
public sealed class MemoryTests : IDisposable
{
    private readonly Workspace work = new();

    /// <summary>This field has a quarter of the most pixels, and gets a third of the 900 MB that those get.</summary>
    [Fact]
    public async Task A_field_of_several_bands_closes_stages_by_the_source_within_the_cap()
    {
        const int Side = 4096,
            Apart = 128;
        var experiment = await work.InitAsync("""{"input": "fits", "detect": "sources", "psfFwhm": 3}""");
        foreach (var stage in (int[])[1, 2])
        {
            var random = Draws.From(stage);
            var bytes = new byte[sizeof(float) * Side * Side];
            for (var pixel = 0; pixel < Side * Side; pixel++)
            {
                var distance = double.Hypot((pixel % Apart) - 60, (pixel / Side % Apart) - 60);
                var value = random.Gaussian() + (distance < 6 ? 5 * Math.Exp(-distance * distance / 3.2) : 0);
                BinaryPrimitives.WriteSingleBigEndian(bytes.AsSpan(sizeof(float) * pixel), (float)value);
            }

            (
                await CappedAsync(
                    300,
                    "stage",
                    experiment,
                    work.Write("pass.fits", FitsImage.Write(Side, Side, bytes, -32))
                )
            ).Succeeded();
        }

        Assert.InRange((await Workspace.ManifestAsync(experiment)).Counts.Signal, 1024, 1100);
        (await Workspace.SmartAsync("clean", experiment, "--keep", "0", "--yes")).Succeeded();
        (await Workspace.SmartAsync("verify", experiment)).Succeeded();
        Assert.Equal(8, Directory.GetFiles(experiment, "input-*.bin", SearchOption.AllDirectories).Length);
    }

    [Fact]
    public async Task Too_little_memory_gives_a_clear_error_and_loses_nothing()
    {
        var experiment = await work.InitAsync("""{"input": "fits"}""");
        var file = work.Write("pass.fits", FitsImage.Write(4096, 4096, new byte[4096 * 4096], 8));

        var outcome = await CappedAsync(48, "stage", experiment, file);

        Assert.Equal(1, outcome.Code);
        Assert.Matches(@"\A[^\n]*memory ran out at 48 MiB[^\n]*\n\z", outcome.Messages);
        Assert.Equal(0, (await Workspace.ManifestAsync(experiment)).ClosedStages);
    }

    [Fact]
    public async Task More_summaries_than_the_memory_holds_are_refused_by_their_number()
    {
        var experiment = await work.InitAsync("""{"input": "ab-cumulative"}""");
        var rows = Enumerable.Range(0, 100_000).Select(metric => $"{metric},100,100,1,1,1,1\n");
        var file = work.Write(
            "day.csv",
            $"unit,count_c,count_t,mean_c,mean_t,variance_c,variance_t\n{string.Concat(rows)}"
        );

        Assert.Contains(
            "at most 80,000 rows",
            (await CappedAsync(300, "stage", experiment, file)).Refused(),
            StringComparison.Ordinal
        );
    }

    public void Dispose() => work.Dispose();

    private static Task<Outcome> CappedAsync(long mebibytes, params string[] arguments) =>
        Child.RunAsync(Repository.Smart, arguments, null, ("DOTNET_GCHeapHardLimit", $"{mebibytes << 20:x}"));
}
