using System.Globalization;

namespace SmartFunctions.Formats.Tables;

/// <summary>Dates and times that serve as labels, written as they are in CSV.</summary>
internal static class Moments
{
    public static string TextOf(DateTime moment) =>
        moment.ToString(
            moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF",
            CultureInfo.InvariantCulture
        );
}
