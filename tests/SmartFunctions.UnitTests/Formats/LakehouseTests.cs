using DuckDB.NET.Data;
using SmartFunctions.Experiments.Folders;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Logs are typed to the Delta protocol and to Spark's sources. DuckDB writes the checkpoint.</summary>
public sealed class LakehouseTests : IDisposable
{
    private const string Log = "t/_delta_log/000000000000000000";
    private const string Job = "0a1b2c3d-0000-4000-8000-0123456789ab";
    private const string AddOld = """{"add": {"path": "old.parquet"}}""";
    private const string AddNew = """{"add": {"path": "day=a%2520b/new.parquet"}}""";
    private const string RemoveOld = """{"remove": {"path": "old.parquet"}}""";

    private readonly Workspace work = new();

    public LakehouseTests()
    {
        work.Write("t/old.parquet", "x");
        work.Write("t/day=a%20b/new.parquet", "x");
    }

    [Theory]
    [InlineData(Log + "00.json", AddOld, Log + "01.json", AddNew + "\n" + RemoveOld)]
    [InlineData(Log + "00.json", AddNew, "t/_change_data/cdc.parquet", "x")]
    [InlineData("t/_committed_1", """{"added":[],"removed":["old.parquet"]}""", "t/_started_1", "")]
    [InlineData(
        "t/_spark_metadata/0",
        "v1\n" + """{"path":"file:///lake/t/day=a%2520b/new.parquet"}""",
        "t/_SUCCESS",
        ""
    )]
    public void Only_the_files_that_the_log_keeps_are_read(string first, string text, string second, string more)
    {
        work.Write(first, text);
        work.Write(second, more);
        Assert.Equal(["new.parquet"], Current());
    }

    [Fact]
    public void A_checkpoint_stands_for_the_commits_before_it()
    {
        work.Write(Log + "11.json", RemoveOld);
        using var duck = new DuckDBConnection("DataSource=:memory:");
        duck.Open();
        using var command = duck.CreateCommand();
        command.CommandText = $$"""
            COPY (FROM (VALUES
                ({path: 'old.parquet', size: 1}, NULL),
                ({path: 'day=a%2520b/new.parquet', size: 1}, NULL),
                (NULL, {minReaderVersion: 3, readerFeatures: ['timestampNtz']})
            ) AS actions("add", protocol)) TO '{{work.At(Log + "10.checkpoint.parquet")}}'
            """;
        command.ExecuteNonQuery();
        Assert.Equal(["new.parquet"], Current());
    }

    [Theory]
    [InlineData(
        Log + "00.json",
        """{"add": {"path": "old.parquet", "deletionVector": {"storageType": "u"}}}""",
        "deletionVectors"
    )]
    [InlineData(
        Log + "00.json",
        """{"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}""",
        "columnMapping"
    )]
    [InlineData(
        Log + "00.json",
        """{"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}""",
        "catalogManaged"
    )]
    [InlineData(Log + "00.json", """{"add": {"path": "gone.parquet"}}""", "'gone.parquet', which is not in its folder")]
    [InlineData(Log + "00.json", """{"add": {"pa""", "truncated or damaged")]
    [InlineData(Log + "01.json", AddNew, "lacks version 0")]
    [InlineData("t/metadata/v1.metadata.json", "{}", "Apache Iceberg")]
    [InlineData("t/.hoodie/hoodie.properties", "", "Apache Hudi")]
    public void A_table_that_cannot_be_read_rightly_is_refused_by_name(string path, string text, string words)
    {
        work.Write(path, text);
        Reading.AssertRefused(Current, words);
    }

    [Fact]
    public void Partition_folders_are_columns()
    {
        var input = ReaderOf(SettingsOf("values", ("columns.batch", "run")));
        var rows = Reading.Rows(input, Reading.Text("value\n1.5\n2.5", "t/run=7/unit=a%2Fb/se=0.5/part-0.csv"));
        Assert.Equal(["a/b", "a/b"], rows.Ids.Names());
        Assert.Equal([7, 7], rows.Batches);
        Assert.Equal([0.5, 0.5], rows.Errors);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_Delta_tables_partition_values_come_from_its_log(bool inCheckpoint)
    {
        work.Write("t/x7/part.csv", "value\n1.5");
        if (inCheckpoint)
        {
            using var duck = new DuckDBConnection("DataSource=:memory:");
            duck.Open();
            using var command = duck.CreateCommand();
            command.CommandText = $$$"""
                COPY (SELECT {path: 'x7/part.csv', partitionValues: MAP {'unit': 'a/b&c', 'run': NULL}} AS "add")
                TO '{{{work.At(Log + "00.checkpoint.parquet")}}}'
                """;
            work.Write(Log + "01.json", "");
            command.ExecuteNonQuery();
        }
        else
        {
            work.Write(
                Log + "00.json",
                """{"add": {"path": "x7/part.csv", "partitionValues": {"unit": "a/b&c", "run": null}}}"""
            );
        }

        var file = DataFiles.Of(work.At("t")).Single();
        Assert.Equal([("a/b&c", 1.5)], Reading.Values(file.AsInput(() => File.OpenRead(file.Path))));
    }

    [Fact]
    public async Task Equal_files_in_the_folders_of_two_units_are_no_duplicates()
    {
        string[] files = [work.Write("p/unit=a/part.csv", "value\n3"), work.Write("p/unit=b/part.csv", "value\n3")];
        var account = (await Workspace.SmartAsync(["inspect", await work.InitAsync(), .. files])).Succeeded();
        Assert.Contains("for 2 unit(s)", account, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("t/day=2")]
    [InlineData("t/day=2/")]
    [InlineData("t/day=2/new.parquet")]
    public void The_log_is_found_above_a_partition_whose_siblings_need_not_be_there(string path)
    {
        work.Write("t/day=2/old.parquet", "x");
        work.Write("t/day=2/new.parquet", "x");
        work.Write(
            Log + "00.json",
            """
            {"add": {"path": "day=1/gone.parquet"}}
            {"add": {"path": "day=2/new.parquet", "partitionValues": {"day": "2"}}}
            """
        );
        var file = Assert.Single(DataFiles.Of(work.At(path)));
        Assert.Equal(("new.parquet", "day=2/"), (Path.GetFileName(file.Path), file.Partitions));
        Reading.AssertRefused(() => DataFiles.Of(work.At("t/day=2/old.parquet")), "Delta", "replaced");
        Assert.Single(DataFiles.Of(work.Write("t/notes.csv", "x")));
    }

    [Theory]
    [InlineData("t/data")]
    [InlineData("t/data/day=2")]
    [InlineData("t/data/day=2/a.parquet")]
    public void A_part_of_an_Iceberg_table_is_refused_by_name(string path)
    {
        work.Write("t/data/day=2/a.parquet", "x");
        work.Write("t/metadata/v1.metadata.json", "{}");
        Reading.AssertRefused(() => DataFiles.Of(work.At(path)), "Apache Iceberg");
        Assert.Single(DataFiles.Of(work.Write("t/exports/a.parquet", "x")));
    }

    [Theory]
    [InlineData("_started_1 _committed_1 _started_2 part-0-tid-2-a.csv", "'_started_2' shows a job")]
    [InlineData("_SUCCESS _temporary/0/part-1-" + Job + ".csv part-0-" + Job + ".csv", "'_temporary' shows a job")]
    public void Uncommitted_parts_beside_a_committed_job_are_left_out_with_a_note(string names, string note)
    {
        Array.ForEach(["part-0-tid-1-a.csv", .. names.Split(' ')], name => work.Write($"job/{name}", ""));
        var file = Assert.Single(DataFiles.Of(work.At("job")));
        Assert.EndsWith("tid-1-a.csv", file.Path, StringComparison.Ordinal);
        Assert.Contains(note, Reading.Notes(file.AsInput(() => Stream.Null)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("job", "_started_1")]
    [InlineData("job", "day=2/_started_1 day=1/_started_1 day=1/_committed_1")]
    [InlineData("job", "_temporary/0/part-1.csv")]
    [InlineData("job/day=2", "_temporary/0/part-1.csv")]
    [InlineData("job/day=2/part-0-tid-1-a.csv", "day=2/_started_1")]
    public void A_job_that_has_not_committed_is_refused(string path, string names)
    {
        Array.ForEach(["day=2/part-0-tid-1-a.csv", .. names.Split(' ')], name => work.Write($"job/{name}", ""));
        Reading.AssertRefused(() => DataFiles.Of(work.At(path)), "has not committed");
    }

    [Fact]
    public void An_empty_temporary_folder_tells_as_well()
    {
        Directory.CreateDirectory(work.At("t/_temporary/0"));
        Reading.AssertRefused(Current, "'_temporary'", "has not committed");
    }

    [Fact]
    public void The_part_of_a_failed_task_is_left_out()
    {
        work.Write("t/part-0-tid-1-a.csv", "x");
        work.Write("t/part-0-tid-1-b.csv", "x");
        work.Write("t/_committed_1", """{"added":["part-0-tid-1-b.csv"],"removed":["old.parquet"]}""");
        Assert.Equal(["new.parquet", "part-0-tid-1-b.csv"], Current());
    }

    public void Dispose() => work.Dispose();

    private string[] Current() => Array.ConvertAll(DataFiles.Of(work.At("t")), file => Path.GetFileName(file.Path));
}
