using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.SimulationTests;

/// <summary>A quick subset of the screens in docs/accuracy.md whose errors carry over from stage to stage.</summary>
public sealed class SeriesTests(ITestOutputHelper output) : IDisposable
{
    private readonly Workspace work = new();

    [Theory]
    [InlineData("none")]
    [InlineData("sparse")]
    [InlineData("dense")]
    public async Task Gaussian_errors_that_fade_by_half_keep_both_rates(string effects)
    {
        var noise = FadingErrors.Of(8000, retention: 0.5, seed: 1);
        var screen = await RunAsync(Trial.Of(noise, Array.ConvertAll(noise, _ => 1.0), effects, Draws.From(2)));

        Assert.True(screen.Warns("persistent-errors"));
        Assert.InRange(screen.Mdr, 0, 0.12);
        if (effects == "none")
        {
            Assert.InRange(screen.Manifest.Counts.Signal, 0, 2);
            return;
        }

        Assert.InRange(screen.Fpr, 0, 0.10);
    }

    /// <summary>Some households use more or less for weeks, which no twelve days can tell from an effect.</summary>
    [Theory]
    [InlineData("none")]
    [InlineData("sparse")]
    [InlineData("dense")]
    public async Task Errors_that_outlast_the_screen_withdraw_trust(string effects)
    {
        var screen = await RunAsync(Trial.InOrder("electricity", effects, seed: 1));

        Assert.True(screen.Warns("persistent-errors"));
        Assert.Equal(screen.Manifest.Counts.Signal == 0, screen.Manifest.ExpectedIsTrusted);
    }

    [Fact]
    public async Task A_real_series_whose_errors_do_not_persist_is_trusted()
    {
        var screen = await RunAsync(Trial.InOrder("stocks", "sparse", seed: 1));

        Assert.False(screen.Warns("persistent-errors"));
        Assert.True(screen.Manifest.ExpectedIsTrusted);
        Assert.InRange(Math.Max(screen.Fpr, screen.Mdr), 0, 0.12);
    }

    public void Dispose() => work.Dispose();

    private async Task<Replayed> RunAsync(Trial trial)
    {
        var screen = await Replayed.OfAsync(work, "screen", trial);
        output.WriteLine(screen.ToString());
        return screen;
    }
}
