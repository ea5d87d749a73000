using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using ArchUnitNET.xUnitV3;
using SmartFunctions.Experiments;
using static ArchUnitNET.Fluent.ArchRuleDefinition;

namespace SmartFunctions.UnitTests.Experiments;

public class ExperimentLayerTests
{
    private const string Root = "SmartFunctions.Experiments";

    /// <summary>The folders, lowest first. The root holds <see cref="Experiment"/>.</summary>
    private static readonly string[] Layers =
    [
        .. "Storage State Settings . Results Pipeline Closing Keeping Corrections Intake Folders Protocol"
            .Split(' ')
            .Select(folder => $"{Root}.{folder}".TrimEnd('.')),
    ];

    private static readonly Architecture Experiments = new ArchLoader()
        .LoadAssembly(typeof(Experiment).Assembly)
        .Build();

    public static TheoryData<int> LowerLayers() => [.. Enumerable.Range(0, Layers.Length - 1)];

    [Theory]
    [MemberData(nameof(LowerLayers))]
    public void A_layer_uses_no_later_one(int layer) =>
        Types()
            .That()
            .ResideInNamespace(Layers[layer])
            .Should()
            .NotDependOnAny(Types().That().ResideInNamespaceMatching($"^({string.Join('|', Layers[(layer + 1)..])})$"))
            .Check(Experiments);

    [Fact]
    public void Every_folder_is_a_layer() =>
        Assert.Equal(
            Layers.Order(),
            Experiments
                .Namespaces.Select(space => space.FullName)
                .Where(name => name.StartsWith(Root, StringComparison.Ordinal))
                .Order()
        );

    [Fact]
    public void Experiments_need_nothing_of_Azure_or_the_web() =>
        Assert.DoesNotContain(typeof(Experiment).Assembly.GetReferencedAssemblies(), used =>
            used.Name!.Contains("Azure", StringComparison.Ordinal)
            || used.Name.Contains("AspNetCore", StringComparison.Ordinal)
        );

    [Fact]
    public void Only_the_commands_that_serve_know_the_workflow()
    {
        var naming = Directory
            .EnumerateFiles(Repository.At("src/SmartFunctions.Cli"), "*.cs", SearchOption.AllDirectories)
            .Where(file => !file.Split(Path.DirectorySeparatorChar).Contains("obj"))
            .Where(file => File.ReadAllText(file).Contains("SmartFunctions.Workflow", StringComparison.Ordinal));
        Assert.Equal(["Hosting"], naming.Select(file => Path.GetFileName(Path.GetDirectoryName(file))).Distinct());
    }
}
