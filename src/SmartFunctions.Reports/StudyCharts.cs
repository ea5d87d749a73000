namespace SmartFunctions.Reports;

/// <summary>One method's results in one case of a simulation study.</summary>
internal sealed record StudyPoint(
    string Group,
    string Case,
    string Method,
    double? Fpr,
    double? Mdr,
    double Ess,
    double Alpha,
    double Gamma
);

internal sealed record StudyData(string Title, StudyPoint[] Points);

/// <summary>A page with the error rates and the cost of every method, across each group of cases.</summary>
internal static class StudyCharts
{
    public static byte[] Render(string title, StudyPoint[] points) =>
        Page.Build(title, "study", new StudyData(title, points));
}
