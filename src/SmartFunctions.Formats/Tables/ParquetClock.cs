using System.Globalization;
using ParquetSharp;

namespace SmartFunctions.Formats.Tables;

/// <summary>The unit in which a Parquet column counts its dates or times.</summary>
/// <param name="PerDay">How many make a day.</param>
/// <param name="HasDate">Whether they count from 1970, and not from midnight.</param>
internal sealed record ParquetClock(long PerDay, bool HasDate)
{
    private const long SecondsPerDay = 86_400;
    private const long NanosecondsPerDay = SecondsPerDay * 1_000_000_000;

    /// <summary>The Julian day of 1 January 1970.</summary>
    private const long JulianEpoch = 2_440_588;

    /// <summary>Null for a column of anything else.</summary>
    public static ParquetClock? Of(LogicalType type, PhysicalType stored) =>
        type switch
        {
            DateLogicalType => new(1, HasDate: true),
            TimestampLogicalType stamp => new(PerDayOf(stamp.TimeUnit), HasDate: true),
            TimeLogicalType time => new(PerDayOf(time.TimeUnit), HasDate: false),
            _ => stored == PhysicalType.Int96 ? new(NanosecondsPerDay, HasDate: true) : null,
        };

    /// <summary>Spark's timestamps are the nanoseconds within a day, and then the Julian day.</summary>
    public static Int128 CountOf(Int96 stamp) =>
        ((Int128)(stamp.C - JulianEpoch) * NanosecondsPerDay) + (((long)stamp.B << 32) | (uint)stamp.A);

    /// <summary>A moment in days, which is the very same number whatever its unit.</summary>
    public double Days(Int128 count)
    {
        var (days, nanoseconds) = Int128.DivRem(count * (NanosecondsPerDay / PerDay), NanosecondsPerDay);
        return (double)days + ((double)nanoseconds / NanosecondsPerDay);
    }

    /// <summary>A moment as a label. One outside the calendar, such as infinity, is its number of days.</summary>
    public string TextOf(Int128 count)
    {
        var ticks = DateTime.UnixEpoch.Ticks + (count * TimeSpan.TicksPerDay / PerDay);
        return ticks < 0 || ticks > DateTime.MaxValue.Ticks ? Days(count).ToString(CultureInfo.InvariantCulture)
            : HasDate ? Moments.TextOf(new((long)ticks))
            : new DateTime((long)ticks).ToString("HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);
    }

    private static long PerDayOf(TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Millis => SecondsPerDay * 1_000,
            TimeUnit.Micros => SecondsPerDay * 1_000_000,
            _ => NanosecondsPerDay,
        };
}
