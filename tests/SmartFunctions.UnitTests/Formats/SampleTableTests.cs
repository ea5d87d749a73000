using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Studies.Samples;
using static SmartFunctions.UnitTests.Formats.Reading;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>The same counts of 300 genes, as each tool writes them.</summary>
public class SampleTableTests
{
    private const string Groups = """ "control": "wt_*", "treated": "ko_*" """;

    private static readonly string[] Names = ["wt_1", "wt_2", "ko_1", "ko_2"];
    private static readonly (string Gene, int[] Counts)[] Genes = Simulate();

    [Fact]
    public void FeatureCounts_names_its_samples_by_their_files()
    {
        var header =
            $"Geneid\tChr\tStart\tEnd\tStrand\tLength\t{string.Join('\t', Names.Select(name => $"/data/run,7/{name}.sorted.bam"))}";
        var file = Lines(
            "counts.txt",
            $"# Program:featureCounts v2.0.6; Command:\"featureCounts\" \"-a\" \"genes.gtf\" \"wt_1.sorted.bam\"\n{header}",
            gene => $"{gene.Gene}\t1;1\t100;900\t500;1200\t+;+\t702\t{string.Join('\t', gene.Counts)}"
        );

        Assert.Equal(Clean(), Read(Groups, file));
        Assert.Equal(Clean(), Read(""" "control": "wt_1,wt_2", "treated": "ko_1, ko_2" """, file));
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Htseq_writes_a_file_for_each_sample_with_no_header_and_with_summary_rows()
    {
        InputFile[] files =
        [
            .. Names.Select(
                (name, at) =>
                    Text(
                        string.Concat(Genes.Select(gene => $"{gene.Gene}\t{gene.Counts[at]}\n"))
                            + "__no_feature\t912345\n__ambiguous\t4321\n",
                        $"out/{name}.htseq.txt"
                    )
            ),
        ];

        Assert.Equal(Clean(), Read(Groups, files));
        Assert.Equal("'__no_feature'", Assert.Single(files[0].Account.Close("").LeftOut).Example);
    }

    [Theory]
    [InlineData("reverse", true)]
    [InlineData("reverse", false)]
    [InlineData("forward", true)]
    [InlineData("unstranded", true)]
    public void STAR_counts_one_sample_three_ways_and_the_counts_show_which_is_right(string strand, bool hasTop)
    {
        string Cells(int count) =>
            strand switch
            {
                "reverse" => $"{count + (count / 20)}\t{count / 20}\t{count}",
                "forward" => $"{count + (count / 20)}\t{count}\t{count / 20}",
                _ => $"{count}\t{count / 2}\t{count - (count / 2)}",
            };
        var top = hasTop ? "N_unmapped\t90\t90\t90\nN_noFeature\t5\t9000000\t7" : "";
        InputFile[] files =
        [
            .. Names.Select(
                (name, at) =>
                    Lines($"{name}_ReadsPerGene.out.tab", top, gene => $"{gene.Gene}\t{Cells(gene.Counts[at])}")
            ),
        ];

        Assert.Equal(Clean(), Read(Groups, files));
        Assert.Contains($"library that is {strand}", Notes(files[0]), StringComparison.Ordinal);
    }

    [Fact]
    public void Counts_by_strand_are_never_three_samples()
    {
        var halfStranded = Table("N_unmapped\t9\t9\t9", row => $"g{row}\t100\t70\t30");
        AssertRefused(() => Read(Groups, halfStranded), "STAR", "70%");

        var named = Table("gene,wt_both,wt_first,wt_second,ko_1", row => $"g{row},{row + 50},{row},50,{row + 7}");
        Read(Groups, named);
        Assert.Contains(named.Warnings, warning => warning.Message.Contains("by strand", StringComparison.Ordinal));
    }

    [Fact]
    public void Three_samples_that_were_pasted_together_stay_three()
    {
        var file = Lines("run.txt", "N_unmapped\t90\t80\t70", gene =>
            $"{gene.Gene}\t{string.Join('\t', gene.Counts[..3])}"
        );
        Read(""" "control": "run_1,run_2", "treated": "run_3" """, file);
        Assert.Equal(4, file.Account.Close("").Parts.Count(part => part.Used));
    }

    [Fact]
    public void The_order_of_rows_and_columns_and_a_split_into_parts_change_nothing()
    {
        var rows = Genes.Reverse().Select(gene => $"{string.Join(',', gene.Counts.Reverse())},{gene.Gene}");
        InputFile[] parts =
        [
            .. rows.Chunk(170).Select(part => Text(string.Join('\n', part.Prepend("ko_2,ko_1,wt_2,wt_1,unit")))),
        ];

        Assert.Equal(Clean(), Read(Groups, parts));
    }

    /// <summary>Each treated library is four times as deep. One gene in ten is also eight times as high.</summary>
    [Fact]
    public void Library_size_is_taken_out_and_a_minority_of_changes_does_not_move_it()
    {
        var file = Table("gene,wt_1,ko_1", row => $"g{row},{1000 + row},{(1000 + row) * (row % 10 == 0 ? 32 : 4)}");

        Assert.All(Read(Groups + """, "minDifference": 1""", file), row =>
            Assert.Equal(row.Id.EndsWith('0') ? 3 : 0, row.Value, 1e-3)
        );
    }

    [Fact]
    public void Negative_controls_set_the_scale_when_most_units_change()
    {
        var file = Table("gene,kind,wt_1,ko_1", row =>
            $"g{row},{(row < 60 ? "non-targeting" : "")},{1000 + row},{(1000 + row) * (row < 60 ? 4 : 1)}"
        );
        var rows = Read(Groups + """, "minDifference": 1, "columns": {"role": "kind"}""", file);

        Assert.All(rows, row => Assert.Equal(int.Parse(row.Id[1..], null) < 60 ? 0 : -2, row.Value, 2e-3));
    }

    [Fact]
    public void A_larger_group_gives_more_values_and_makes_their_mean_more_precise()
    {
        var file = Lines("counts.csv", "gene,wt_1,wt_2,ko_1", gene =>
            $"{gene.Gene},{string.Join(',', gene.Counts[..3])}"
        );
        var rows = Read(Groups, file);

        // Two controls against one treated sample have 1/2 + 1 of the variance 1 + 1 of a pair.
        Assert.Equal(2 * Genes.Length, rows.Length);
        Assert.Equal(Math.Sqrt(0.75), Robust.Median(rows.Select(row => row.Error)) / Math.Sqrt(2), 0.1);
    }

    [Fact]
    public void Low_counts_are_less_precise_and_genes_without_a_read_are_named()
    {
        var input = Reader(Groups + """, "minDifference": 1""");
        var rows = Rows(input, Text(Csv() + "\nsilent,0,0,0,0"));
        var errors = rows.Ids.Names().Zip(rows.Errors).DistinctBy(row => row.First).ToDictionary();

        var byLevel = Genes.OrderBy(gene => gene.Counts.Sum()).ToArray();
        Assert.True(errors[byLevel[0].Gene] > 1.3 * errors[byLevel[^1].Gene]);
        Assert.Equal(double.NaN, rows.Values[Array.IndexOf(rows.Ids.Names(), "silent")]);
        Assert.StartsWith("1 unit(s) have no read", Assert.Single(input.Warnings).Message, StringComparison.Ordinal);
    }

    /// <summary>
    /// One gene in ten loses three quarters in three guides of four. Every gene's last guide is wild.
    /// </summary>
    [Fact]
    public void A_MAGeCK_gene_has_a_value_for_each_guide()
    {
        static int Treated(int row) => (2000 + (4 * row)) * (row % 40 == 3 ? 16 : 1) / (row % 40 < 3 ? 4 : 1);
        var file = Table("sgRNA\tGene\twt_1\tko_1", row => $"s{row}\tG{row / 4}\t{2000 + (4 * row)}\t{Treated(row)}");
        var genes = Read(Groups + """, "minDifference": 1, "columns": {"unit": "Gene"}""", file);

        Assert.Equal(300, genes.Length);
        Assert.All(genes.GroupBy(guide => guide.Id, guide => guide.Value), gene =>
            Assert.Equal(gene.Key.EndsWith('0') ? -2 : 0, Robust.Median(gene), 2e-3)
        );
        Assert.Equal(300, Read(Groups, file).Length);
    }

    [Theory]
    [InlineData(' ', "Reverse")]
    [InlineData(' ', "Decoy")]
    [InlineData('.', "Reverse")]
    public void MaxQuant_is_read_by_its_best_measure_with_zeros_as_not_seen(char space, string decoy)
    {
        var header =
            "Protein IDs\tGene names\tPeptides wt_1\tPeptides ko_1\tIntensity wt_1\tIntensity ko_1\t"
            + $"{string.Join('\t', Names.Select(name => $"LFQ intensity {name}"))}\t{decoy}\tPotential contaminant\tid";
        static string Amounts(int row, string missing) =>
            string.Join(
                '\t',
                Genes[row]
                    .Counts.Select((count, at) => (row, at) is (5, 0) or (6, >= 2) ? missing : $"{(count + 1) * 1000}")
            );
        var proteins = Table(header.Replace(' ', space), row =>
            $"P{row}\t\t3\t4\t77\t88\t{Amounts(row, "0")}\t{(row == 1 ? "+" : "")}\t{(row == 2 ? "+" : "")}\t{row}"
        );
        var plain = Table($"unit\t{string.Join('\t', Names)}", row =>
            row is 1 or 2 ? "" : $"P{row}\t{Amounts(row, "NA")}"
        );
        var input = Reader(""" "control": "*wt*", "treated": "ko_*" """);
        var rows = Flat(Rows(input, proteins));

        Assert.Equal(Read(Groups + """, "log": true""", plain), rows);
        Assert.Single(rows, row => row.Id == "P5");
        Assert.Contains(
            "'P6'",
            input.Warnings.Single(warning => warning.Code == "unseen-units").Message,
            StringComparison.Ordinal
        );
        Assert.Contains(proteins.Account.Close("").LeftOut, some =>
            some.Why.Contains("decoy", StringComparison.Ordinal)
        );
    }

    /// <summary>Stage 2 brings the anchors, and a thousand other genes that are all four times as high.</summary>
    [Fact]
    public void A_later_stage_of_mostly_signals_is_normalised_on_its_anchors()
    {
        static InputFile Stage(int stage, int depth, Func<int, bool> isSent) =>
            Table(
                $"unit,wt_{stage},ko_{stage}",
                row =>
                    isSent(row)
                        ? $"{row},{stage * (1000 + row)},{stage * depth * (1000 + row) * (row < 1000 ? 4 : 1)}"
                        : "",
                5000
            );
        var settings = Settings(Groups + """, "minDifference": 1""");
        var first = ReaderOf(settings);
        Rows(first, Stage(1, depth: 1, _ => true));
        var second = Rows(
            ReaderOf(settings with { HasUnits = true }, first.Remember()),
            Stage(2, depth: 3, row => row < 1000 || SmartFunctions.Core.Units.UnitHash.Lottery(row) < 200 / 5000.0)
        );

        Assert.All(second.Ids.Keys.Zip(second.Values), row => Assert.Equal(row.First < 1000 ? 2 : 0, row.Second, 1e-3));
    }

    [Fact]
    public void Samples_that_come_again_count_once()
    {
        var first = Reader(Groups);
        var old = Lines("day1.csv", "gene,wt_1,ko_1", gene => $"{gene.Gene},{gene.Counts[0]},{gene.Counts[2]}");
        Rows(first, old);
        Input Next() => ReaderOf(Settings(Groups) with { HasUnits = true }, first.Remember());
        var second = Next();

        var grown = Text(Csv());
        Assert.Equal(Genes.Length, Rows(second, grown).Count);
        Assert.Equal(
            2,
            grown
                .Account.Close("")
                .Parts.Count(part => part.Why.StartsWith("it came in stage 1", StringComparison.Ordinal))
        );
        AssertRefused(() => Rows(Next(), old), "no control sample has a new value");
    }

    [Theory]
    [InlineData("wt_*,mock*", "ko_*", "", "'mock*' in control matches no column", "'wt_1'")]
    [InlineData("wt_*", "ko_*,*_2", "", "column 'wt_2' is in both groups", "'*_2'")]
    [InlineData("wt_*", "ko_*", "gene7,1,2,3,4", "row 302", "'gene7' occurs twice")]
    [InlineData("wt_*", "ko_*", "odd,1,2,3,Inf", "row 302", "'ko_2' is infinite")]
    [InlineData("wt_*", "ko_*", "odd,1,2,3,many", "row 302", "'ko_2'")]
    public void A_table_that_cannot_be_meant_is_refused_by_name(
        string control,
        string treated,
        string row,
        params string[] words
    ) =>
        AssertRefused(
            () => Read($$""" "control": "{{control}}", "treated": "{{treated}}" """, Text($"{Csv()}\n{row}")),
            words
        );

    [Fact]
    public void A_sample_of_all_zeros_is_refused_by_name() =>
        AssertRefused(
            () => Read(Groups, Table("gene,wt_1,ko_1,ko_2", row => $"g{row},{row},{row + 1},0")),
            "sample 'ko_2' is all zeros"
        );

    [Fact]
    public void Raw_amounts_are_compared_as_logs_and_the_account_says_so()
    {
        var input = Reader(Groups);
        var file = Table("gene,wt_1,ko_1", row =>
            FormattableString.Invariant(
                $"g{row},{50 * Math.Pow(1.05, row):F2},{50 * Math.Pow(1.05, row + (row % 3)):F2}"
            )
        );
        Rows(input, file);

        Assert.Equal("log2 fold change", input.EffectUnit);
        Assert.Contains("raw intensities", Notes(file), StringComparison.Ordinal);
    }

    private static (string, int[])[] Simulate()
    {
        var columns = new CountSample(300, seed: 1).Measure(asked: null, stage: 1, samples: 2);
        return
        [
            .. ((string[])columns[0].Values).Select(
                (gene, row) => (gene, Array.ConvertAll(columns[2..], column => ((int[])column.Values)[row]))
            ),
        ];
    }

    private static string Csv() =>
        string.Join(
            '\n',
            Genes
                .Select(gene => $"{gene.Gene},{string.Join(',', gene.Counts)}")
                .Prepend($"gene,{string.Join(',', Names)}")
        );

    private static InputFile Lines(string name, string header, Func<(string Gene, int[] Counts), string> line) =>
        Text(string.Join('\n', Genes.Select(line).Prepend(header)), name);

    private static InputFile Table(string header, Func<int, string> line, int rows = 300) =>
        Text(string.Join('\n', Enumerable.Range(0, rows).Select(line).Prepend(header)));

    private static InputSettings Settings(string settings) =>
        SettingsReader.Read($$"""{"input": "samples", {{settings}}}""").Input;

    private static Input Reader(string settings) => ReaderOf(Settings(settings));

    private static (string Id, double Value, double Error)[] Flat(Rows rows) =>
        [.. rows.Ids.Names().Zip(rows.Values, rows.Errors)];

    private static (string Id, double Value, double Error)[] Read(string settings, params InputFile[] files) =>
        Flat(Rows(Reader(settings), files));

    private static (string Id, double Value, double Error)[] Clean() => Read(Groups, Text(Csv()));
}
