using System.Text.RegularExpressions;
using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using ArchUnitNET.xUnitV3;
using SmartFunctions.Inputs;
using static ArchUnitNET.Fluent.ArchRuleDefinition;

namespace SmartFunctions.UnitTests.Formats;

public class InputLayerTests
{
    private const string Root = "SmartFunctions.Inputs";
    private static readonly Architecture Inputs = new ArchLoader().LoadAssembly(typeof(Input).Assembly).Build();

    public static TheoryData<string> Folders() => [.. Kinds.All.Select(kind => kind.GetType().Namespace!)];

    [Theory]
    [MemberData(nameof(Folders))]
    public void Within_Inputs_only_the_list_knows_a_kind(string folder) =>
        Types()
            .That()
            .DoNotResideInNamespaceMatching($"^{folder}")
            .And()
            .DoNotHaveFullNameContaining($"{Root}.{nameof(Kinds)}")
            .Should()
            .NotDependOnAny(Types().That().ResideInNamespaceMatching($"^{folder}"))
            .Check(Inputs);

    /// <summary>Sample data, replays and the scripts that draw belong to one kind by their nature.</summary>
    [Fact]
    public void Outside_Inputs_only_the_migration_names_a_kind()
    {
        var folders = string.Join('|', Kinds.All.Select(kind => kind.GetType().Namespace!.Split('.')[^1]));
        var names = string.Join('|', Kinds.All.Select(kind => kind.Name).Except(["values"]));
        var naming = new Regex($"Inputs\\.({folders})\\b|\"({names})\"");
        var exempt = new Regex(@"[/\\](obj|bin|Samples|Replays|SmartFunctions\.Inputs)[/\\]|Replay|SampleCommand");
        var files = Directory
            .EnumerateFiles(Repository.At("src"), "*.cs", SearchOption.AllDirectories)
            .Where(file => !exempt.IsMatch(file) && naming.IsMatch(File.ReadAllText(file)));
        Assert.Equal(["Migration.cs"], files.Select(Path.GetFileName));
    }
}
