using MathNet.Numerics.Distributions;
using SmartFunctions.Core;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Core;

public class SavedScreenTests
{
    /// <summary>The version follows the mark of eight bytes.</summary>
    private const int VersionAt = 8;

    [Theory]
    [InlineData(Method.Adaptive, Noise.Learned, false)]
    [InlineData(Method.Adaptive, Noise.Learned, true)]
    [InlineData(Method.Adaptive, Noise.Gaussian, false)]
    [InlineData(Method.Paper, Noise.Gaussian, true)]
    public void A_screen_loaded_before_every_stage_ends_as_one_that_never_stopped(
        Method method,
        Noise noise,
        bool withErrors
    )
    {
        var settings = new ScreenSettings
        {
            Method = method,
            Noise = noise,
            MaxStages = 6,
        };
        var steady = new Screen<int>(Enumerable.Range(0, 3000), settings);
        var reloaded = new Screen<int>(Enumerable.Range(0, 3000), settings);
        while (!steady.IsComplete)
        {
            reloaded = Load<int>(Save(reloaded));
            Measure(steady, withErrors);
            Measure(reloaded, withErrors);
        }

        reloaded = Load<int>(Save(reloaded));
        Assert.True(reloaded.IsComplete);
        Assert.Equal(steady.Results(), reloaded.Results());
        Assert.Equal(steady.Expected, reloaded.Expected);
        Assert.Equal(steady.Warnings, reloaded.Warnings);
    }

    [Fact]
    public void Tuples_and_odd_text_come_back_as_ids()
    {
        (string, int)[] ids = [("a,\"b", 1), ("", 2), ("細胞", 3)];

        Assert.Equal(ids, Load<(string, int)>(Save(new Screen<(string, int)>(ids))).Ask());
    }

    [Fact]
    public void Ids_that_would_not_come_back_are_refused_before_anything_is_written()
    {
        using var stream = new MemoryStream();

        Assert.Throws<NotSupportedException>(() => new Screen<object>([new object()]).Save(stream));

        Assert.Equal(0, stream.Length);
    }

    [Fact]
    public void A_file_cut_off_anywhere_is_refused_as_truncated()
    {
        var bytes = SavedAfterOneStage();

        Assert.All(Enumerable.Range(0, bytes.Length), length => AssertRefused<int>(bytes[..length], "truncated"));
    }

    [Fact]
    public void A_changed_byte_is_refused_as_damage()
    {
        var bytes = SavedAfterOneStage();
        bytes[bytes.Length / 2] ^= 1;

        AssertRefused<int>(bytes, "damaged");
    }

    [Fact]
    public void A_newer_file_asks_for_an_upgrade()
    {
        var bytes = SavedAfterOneStage();
        bytes[VersionAt]++;

        AssertRefused<int>(bytes, "Upgrade");
    }

    [Fact]
    public void Another_kind_of_file_is_named() => AssertRefused<int>([.. "unit,value"u8], "not a saved screen");

    [Fact]
    public void Another_type_of_id_is_named() => AssertRefused<string>(SavedAfterOneStage(), "System.Int32");

    private static void AssertRefused<T>(byte[] bytes, string cause)
        where T : notnull =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Load<T>(bytes)).Message, StringComparison.Ordinal);

    private static byte[] SavedAfterOneStage()
    {
        var screen = new Screen<int>(Enumerable.Range(0, 20));
        Measure(screen, withErrors: false);
        return Save(screen);
    }

    private static void Measure(Screen<int> screen, bool withErrors)
    {
        double Value(int unit) => Screens.Effect(unit) + StudentT.Sample(Draws.From(unit, screen.Stages), 0, 1, 6);
        if (withErrors)
        {
            screen.Tell(screen.Ask().Select(unit => (unit, Value(unit), 0.9 + (unit % 3 * 0.1))));
        }
        else
        {
            screen.Tell(screen.Ask().Select(unit => (unit, Value(unit))));
        }
    }

    private static byte[] Save<T>(Screen<T> screen)
        where T : notnull
    {
        using var stream = new MemoryStream();
        screen.Save(stream);
        return stream.ToArray();
    }

    private static Screen<T> Load<T>(byte[] bytes)
        where T : notnull => Screen<T>.Load(new MemoryStream(bytes));
}
