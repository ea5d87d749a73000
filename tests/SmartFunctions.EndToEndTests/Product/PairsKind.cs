using System.Runtime.CompilerServices;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.EndToEndTests.Product;

/// <summary>A kind of input that the product does not have: a reading before and one after, for each unit.</summary>
internal sealed class PairsKind() : InputKind("pairs", "Before and after")
{
    public static readonly Setting<double> Gain = Setting
        .Number("gain", "Pairs: the factor from a difference to a value")
        .Or(1)
        .Must(gain => gain > 0, "be positive")
        .Labelled("Gain of the probe");

    public override Setting[] Settings { get; } = [.. CommonSettings.OfTables, Gain];

    public override Question[] Questions => [new(Gain, "It is printed on the probe.")];

    public override Words Words => new(Unit: "probe");

    public override string[] Exports => ["probes.csv"];

    [ModuleInitializer]
    public static void Add() => Kinds.All.Add(new PairsKind());

    public override SettingValues Defaults(SettingValues given) => new(("noise", "gaussian"));

    public override bool Recognises(FirstFiles files, Evidence evidence) =>
        evidence == Evidence.OwnColumns && files.Has("before") && files.Has("after");

    public override Input Open(InputSettings settings, ReadOnlyMemory<byte> memory) =>
        new Reader(settings, Input.Recall<long>(memory));

    private sealed class Reader(InputSettings settings, long earlierPairs) : Input
    {
        private long pairs = earlierPairs;

        public override string Methods => "Each value was the reading after less the reading before.";

        public override Outline Examine(InputFile file)
        {
            using var table = Table.Open(file, settings.ParseOptions(), "before", "after");
            return new([table.Groups.Sum()], table.KnowsRows, TextIds: false);
        }

        public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
        {
            var gain = settings.Get(Gain);
            foreach (var (file, _) in slices)
            {
                using var table = Table.Open(file, settings.ParseOptions(), "before", "after");
                int[] unit = [UnitColumn.Find(table, settings.Get(CommonSettings.Unit))];
                foreach (var batch in table.Read(unit, [table.Find("before"), table.Find("after")]))
                {
                    pairs += batch.Count;
                    file.Account.Use(batch.Count);
                    yield return new(
                        batch.Ids[0],
                        [.. batch.Numbers[0].Zip(batch.Numbers[1], (before, after) => gain * (after - before))],
                        []
                    );
                }
            }
        }

        public override ReadOnlyMemory<byte> Remember() => Store(pairs);

        public override Column[] ResultColumns(Ids ids, UnitResult<int>[] results) =>
            [new("raw_change", Array.ConvertAll(results, result => result.Effect / settings.Get(Gain)))];

        public override Task<ReportSection[]> SectionsAsync(UnitSource units) =>
            Task.FromResult<ReportSection[]>([new("Pairs", $"{pairs} pairs were read.")]);

        public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active) =>
            new() { ["probes.csv"] = await CsvExport.Writer.ToBytesAsync([new("probe", active.Ids.Names())]) };
    }
}
