using SmartFunctions.Inputs.Plates;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Pieces of made-up exports of a 96-well plate.</summary>
internal static class PlateText
{
    public static readonly (int Row, int Column)[] Wells =
    [
        .. Enumerable.Range(0, 96).Select(well => Math.DivRem(well, 12)),
    ];

    public static string Map { get; } =
        "well,role\n" + string.Concat(Wells.Select(well => $"{Name(well)},{(well.Column == 0 ? "neg" : "sample")}\n"));

    public static string Numbers { get; } = string.Join(',', Enumerable.Range(1, 12));

    public static string Names { get; } = string.Join(',', Wells.Select(Name));

    public static string Name((int Row, int Column) well) => Well.NameOf(well.Row, well.Column, "0");

    public static double Value(int readout, int row, int column) =>
        Math.Round(1000 + (100 * Draws.From(readout, row, column).Gaussian()));

    public static double[] Values(int readout) =>
        Array.ConvertAll(Wells, well => Value(readout, well.Row, well.Column));

    public static string Row(int readout, int row) => string.Join(',', Values(readout)[(12 * row)..(12 * (row + 1))]);

    public static string Lines(Func<int, string> line) =>
        string.Concat(Enumerable.Range(0, 8).Select(row => line(row) + "\n"));

    public static string Grid(int readout, string corner = "") =>
        $"{corner},{Numbers}\n{Lines(row => $"{(char)('A' + row)},{Row(readout, row)}")}\n";

    public static string SoftMax(string format, string body, string type = "Endpoint") =>
        $"##BLOCKS= 2\nPlate:,P1,1.3,{format},{type},Absorbance,Raw,FALSE,1,,,,,,2,450 650 ,1,12,96\n{body}~End\n".Replace(
            ',',
            '\t'
        ) + "Group: Unknowns\nSample\tWell\tValue\nU1\tA2\t0.5\n~End\n";
}
