using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.Testing.CountStudy;
using static SmartFunctions.UnitTests.Formats.Reading;
using static SmartFunctions.UnitTests.Formats.SampleStage;

namespace SmartFunctions.UnitTests.Formats;

public class StudyDesignTests
{
    private const int Genes = 1000;

    public static TheoryData<string, int> Designs =>
        new()
        {
            { "pairs", 4 },
            { "some pairs", 6 },
            { "unequal", 8 },
            { "lanes", 5 },
            { "one reference", 4 },
            { "batches", 6 },
            { "ages", 6 },
        };

    [Theory]
    [MemberData(nameof(Designs))]
    public void Each_design_gives_independent_values_with_the_right_error(string design, int values)
    {
        var libraries = LibrariesOf(design);
        var study = new CountStudy(
            Genes,
            seed: 1,
            subjectSd: design.Contains("pairs", StringComparison.Ordinal) ? 0.7 : 0
        );
        var stage = Read(
            BySheet + (design == "ages" ? """, "adjustFor": ["age"]""" : ""),
            study.Table(libraries),
            Sheet(libraries)
        );

        Assert.Null(stage.Refusal);
        Assert.Equal(values, stage.Flat.Count(row => row.Id == "g0"));
        Assert.Equal(Genes * libraries.Length, stage.Reader.Workload!.Measurements, tolerance: 5.0 * libraries.Length);
        Assert.InRange(NullScatter(stage), 0.85, 1.15);

        // The scatter of a gene's values is what the screen takes for the error of their mean.
        var nulls = stage
            .Flat.Where(row => double.IsFinite(row.Value) && !IsChanged(row.Id))
            .GroupBy(row => row.Id, row => row.Value)
            .ToArray();
        Assert.InRange(
            nulls.Average(gene => Math.Pow(gene.Average(), 2)) / nulls.Average(gene => gene.Variance() / gene.Count()),
            0.8,
            1.2
        );
    }

    [Theory]
    [InlineData("new pairs")]
    [InlineData("more lanes")]
    [InlineData("one reference")]
    [InlineData("new animals under old numbers")]
    public void Errors_that_stages_share_do_not_average_away(string design)
    {
        var study = new CountStudy(Genes, seed: 2, subjectSd: design == "new pairs" ? 0.7 : 0);
        var stages = new List<SampleStage>();
        foreach (var stage in (string[])["a", "b", "c", "d"])
        {
            var libraries = design switch
            {
                "new pairs" => Library.Pairs(2, stage),
                "more lanes" => [.. Library.Groups(3, 3).Select(each => each with { Name = each.Name + stage })],
                "one reference" => [.. Library.Groups(1, 0), .. Library.Groups(0, 3, stage)],
                _ => Library.Groups(3, 3, stage),
            };
            var isRenumbered = design.Contains("numbers", StringComparison.Ordinal);
            string[] tables =
            [
                study.Table(libraries),
                Sheet(isRenumbered ? [.. libraries.Select((each, at) => each with { Subject = $"{at}" })] : libraries),
            ];
            stages.Add(stages is [.., var last] ? last.Next(tables) : Read(BySheet, tables));
            Assert.Null(stages[^1].Refusal);
        }

        Assert.InRange(NullScatter([.. stages]), 0.85, 1.15);
    }

    [Fact]
    public void With_a_sheet_the_names_and_the_order_of_columns_change_nothing()
    {
        var libraries = LibrariesOf("batches");
        var columns = new CountStudy(Genes, seed: 3).Columns(libraries);
        int[] order = [5, 2, 7, 0, 3, 6, 1, 4];
        var renamed = libraries
            .Select((each, at) => each with { Name = $"SRR{order[at]}", Batch = each.Batch == "A" ? "z" : "y" })
            .ToArray();

        Assert.Equal(
            Read(BySheet, Table(columns), Sheet(libraries)).Flat,
            Read(
                BySheet,
                Sheet([.. renamed.Reverse()]),
                Table([.. order.Select(at => (renamed[at].Name, columns[at].Values))])
            ).Flat
        );
    }

    [Theory]
    [InlineData("Sample ID;Condition;Donor", "{0};{1};{2}")]
    [InlineData("\"\",\"Sample\",\"dex\",\"cell\"", "\"{0}\",\"SRS{0}\",\"{1}\",\"{2}\"")]
    [InlineData("Study 12\n\npatient\tfile name\ttreatment\tnote", "{2}\t/data/{0}.bam\t{1} \t")]
    public void Sheets_are_read_as_users_save_them(string header, string row)
    {
        var libraries = Library.Pairs(3);
        var table = new CountStudy(300, seed: 4, subjectSd: 0.7).Table(libraries);
        var rows = libraries.Select(each =>
            string.Format(null, row, each.Name, each.IsTreated ? "Drug" : "None", each.Subject)
        );

        Assert.Equal(
            Read(BySheet, table, Sheet(libraries)).Flat,
            Read(BySheet, table, string.Join("\r\n", rows.Prepend(header))).Flat
        );
    }

    [Theory]
    [InlineData("c_2,none", "c_9,none", "the sample sheet has 'c_9'", "'c_2', which the sheet lacks")]
    [InlineData("c_2,none,c2,one,0\n", "", "it has the sample(s) 'c_2'", "exclude")]
    [InlineData("c_2,none", "c_2,", "row 3", "'c_2' has nothing in the column 'group'")]
    [InlineData("c_2,none", "c_2,NA", "row 3", "'c_2' has nothing in the column 'group'")]
    [InlineData("c_2,none", "c_1,drug", "row 3", "'c_1' occurs twice")]
    [InlineData(",drug,", ",medicine,", "'drug' is none of them", "'none', 'medicine'")]
    public void A_sheet_that_does_not_fit_its_table_is_refused_by_name(
        string right,
        string wrong,
        params string[] words
    )
    {
        var libraries = Library.Groups(3, 3);
        var sheet = Sheet(libraries).Replace(right, wrong, StringComparison.Ordinal);

        AssertRefused(() => Read(BySheet, new CountStudy(300, seed: 5).Table(libraries), sheet), words);
    }

    [Fact]
    public void A_batch_that_is_the_group_is_refused_and_so_is_a_sheet_that_comes_late()
    {
        var study = new CountStudy(300, seed: 6);
        Library[] libraries =
        [
            .. Library.Groups(3, 3).Select(each => each with { Batch = each.IsTreated ? "May" : "June" }),
        ];
        AssertRefused(() => Read(BySheet, study.Table(libraries), Sheet(libraries)), "'batch' is confounded");
        AssertRefused(
            () => Read(BySheet + """, "adjustFor": ["sex"]""", study.Table(libraries), Sheet(libraries)),
            "'sex'"
        );

        var later = Library.Groups(2, 2, "b");
        AssertRefused(
            () => Read(ByName, study.Table(Library.Groups(2, 2))).Next(study.Table(later), Sheet(later)),
            "began without"
        );
    }

    [Fact]
    public void A_mistyped_group_and_a_series_of_doses_are_objected_to_and_a_sheet_of_one_column_is_not()
    {
        var libraries = Library.Groups(4, 4);
        var table = new CountStudy(300, seed: 7).Table(libraries);
        var typo = Sheet(libraries).Replace("t_4,drug", "t_4,drig", StringComparison.Ordinal);
        Assert.Contains("'drig'", Read(BySheet, table, typo).Refusal!.Message, StringComparison.Ordinal);

        var doses = Sheet([
            .. libraries.Select((each, at) => each with { Age = each.IsTreated ? Math.Pow(10, at % 2) : 0 }),
        ]);
        Assert.Equal(
            "not-replicates",
            Read(BySheet, table, doses.Replace("age", "dose", StringComparison.Ordinal)).Refusal?.Code
        );

        var ofR = libraries
            .Select(each => $"\"{each.Name}\"\t\"{(each.IsTreated ? "drug" : "none")}\"")
            .Prepend("\"group\"");
        Assert.Equal(
            Read(BySheet, table, Sheet(libraries)).Flat,
            Read(BySheet, table, string.Join('\n', ofR) + "\n").Flat
        );
    }

    [Fact]
    public void Other_groups_and_excluded_samples_are_left_out_and_the_account_says_so()
    {
        var libraries = Library.Groups(4, 4);
        var study = new CountStudy(300, seed: 7);
        var sheet = Sheet(libraries).Replace("t_4,drug", "t_4,other", StringComparison.Ordinal);
        var stage = Read(BySheet + """, "exclude": ["c_4"]""", study.Table(libraries), sheet);

        Library[] kept = [.. libraries.Where(each => !each.Name.EndsWith('4'))];
        Assert.Equal(Read(BySheet, study.Table(kept), Sheet(kept)).Flat, stage.Flat);
        Assert.Equal(
            ["c_4", "t_4"],
            stage.Files[0].Account.Close("").Parts.Where(part => !part.Used).Select(part => part.Name)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_long_table_gives_what_the_wide_one_does_and_may_be_its_own_sheet(bool byGroup)
    {
        var libraries = Library.Pairs(3);
        var study = new CountStudy(300, seed: 8, subjectSd: 0.7);
        var rows =
            from each in libraries
            from gene in study.Counts(each).Index()
            select $"g{gene.Index},{each.Name},{(each.IsTreated ? "drug" : "none")},{each.Subject},7,{gene.Item}";
        var table = string.Join('\n', rows.Prepend("gene,SampleID,condition,donor,LOD,count"));

        var wide = byGroup
            ? Read(BySheet, study.Table(libraries), Sheet(libraries))
            : Read(ByName, study.Table(libraries));
        Assert.Equal(wide.Flat, Read(byGroup ? BySheet : ByName, table).Flat);
        Assert.Equal(
            Read(ByName, table).Flat,
            Read(ByName, table.Replace("SampleID", "variable", StringComparison.Ordinal)).Flat
        );
        AssertRefused(() => Read(ByName, $"{table}\ng5,c_1,none,1,7,9"), "'g5' occurs twice in sample 'c_1'");
    }

    [Fact]
    public void Illumina_lanes_are_added_up_without_a_sheet()
    {
        var lanes = LibrariesOf("lanes");
        var columns = new CountStudy(300, seed: 9).Columns(lanes);
        var sums = columns
            .Chunk(2)
            .Select(two =>
                (two[0].Name[..^5], two[0].Values.Zip(two[1].Values, (one, other) => one + other).ToArray())
            );

        Assert.Equal(Read(ByName, Table([.. sums])).Flat, Read(ByName, Table(columns)).Flat);
    }

    [Fact]
    public void Counts_of_one_against_none_cannot_be_tested_and_two_against_none_are_not_exact()
    {
        var table =
            new CountStudy(300, seed: 10).Table(Library.Groups(4, 4)) + "\nones,0,0,0,0,1,1,1,1\ntwos,0,0,0,0,2,2,2,2";
        var stage = Read(ByName, table);

        Assert.Equal(Role.Unseen, stage.Rows.Roles[Array.IndexOf(stage.Rows.Ids.Names(), "ones")]);
        Assert.InRange(stage.Flat.Where(row => row.Id == "twos").Select(row => row.Value).StandardDeviation(), 0.5, 3);
    }

    /// <summary>
    /// A plasmid pool and three cultures, with 60 non-targeting guides. Each guide has a deviation of its own.
    /// </summary>
    [Fact]
    public void Each_guide_is_a_value_and_non_targeting_guides_become_many_controls()
    {
        var random = Draws.From(11);
        var guides = Enumerable
            .Range(0, 1260)
            .Select(guide =>
                (
                    Name: $"s{guide},{(guide < 1200 ? $"g{(20 * (guide / 4)) + 1}" : "NonTargeting")}",
                    Level: 9 + random.Gaussian(),
                    Own: 0.4 * random.Gaussian()
                )
            )
            .ToArray();
        var pool = Array.ConvertAll(guides, guide => Math.Round(double.Exp2(guide.Level + (0.2 * random.Gaussian()))));
        string Screen(int stage) =>
            string.Join(
                '\n',
                guides
                    .Zip(pool, (guide, plasmid) =>
                        $"{guide.Name},{plasmid},{string.Join(',', Enumerable.Range(0, 3).Select(_ => Math.Round(double.Exp2(guide.Level + guide.Own + (0.2 * random.Gaussian())))))}"
                    )
                    .Prepend($"sgRNA,gene,c_plasmid,t{stage}_1,t{stage}_2,t{stage}_3")
            );
        var first = Read(ByName + """, "columns": {"unit": "gene"}""", Screen(1));
        var second = first.Next(Screen(2));

        Assert.All(first.Flat.CountBy(row => row.Id), unit => Assert.Equal(4, unit.Value));
        Assert.Equal(60, first.Rows.Roles.Count(role => role == Role.Negative));
        Assert.Equal(first.Rows.Ids.Names(), second.Rows.Ids.Names());
        Assert.InRange(NullScatter(first), 0.85, 1.15);
        Assert.InRange(NullScatter(first, second), 0.85, 1.15);
    }

    [Fact]
    public void Peptides_that_move_together_count_once_in_each_sample()
    {
        var random = Draws.From(12);
        var rows =
            from protein in Enumerable.Range(0, 300)
            let amounts = Enumerable.Range(0, 6).Select(_ => 0.4 * random.Gaussian()).ToArray()
            from peptide in Enumerable.Range(0, 5)
            let level = 20 + (2 * random.Gaussian())
            select $"p{protein}_{peptide},g{protein},"
                + string.Join(
                    ',',
                    amounts.Select(amount =>
                        FormattableString.Invariant($"{level + amount + (0.1 * random.Gaussian()):F3}")
                    )
                );
        var stage = Read(
            ByName + """, "columns": {"unit": "protein"}""",
            string.Join('\n', rows.Prepend("Sequence,protein,c_1,c_2,c_3,t_1,t_2,t_3"))
        );

        Assert.All(stage.Flat.CountBy(row => row.Id), unit => Assert.Equal(3, unit.Value));
        Assert.InRange(stage.Rows.Values.StandardDeviation(), 0.5, 0.65);
    }

    private static Library[] LibrariesOf(string design) =>
        design switch
        {
            "pairs" => Library.Pairs(4),
            "some pairs" => [.. Library.Pairs(3), .. Library.Groups(2, 2, "x")],
            "unequal" => Library.Groups(2, 7),
            "one reference" => Library.Groups(1, 4),
            "lanes" =>
            [
                .. from each in Library.Groups(3, 3)
                from lane in (int[])[1, 2]
                select each with
                {
                    Name = $"{each.Name}_L00{lane}",
                },
            ],
            "batches" =>
            [
                .. Library.Groups(4, 4).Select((each, at) => each with { Batch = at is < 3 or 7 ? "A" : "B" }),
            ],
            _ =>
            [
                .. Library.Groups(4, 4).Select((each, at) => each with { Age = (8 * (at % 4)) + (at < 4 ? 0 : 10.5) }),
            ],
        };
}
