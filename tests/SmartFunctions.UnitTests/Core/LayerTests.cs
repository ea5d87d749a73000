using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
using ArchUnitNET.xUnitV3;
using SmartFunctions.Core;
using static ArchUnitNET.Fluent.ArchRuleDefinition;

namespace SmartFunctions.UnitTests.Core;

/// <summary>Each folder of Core uses only those before it, and the public records at its root.</summary>
public class LayerTests
{
    private const string Root = "SmartFunctions.Core";

    private static readonly string[] Layers =
    [
        "Snapshot",
        "Units",
        "Models",
        "Scoring",
        "Fitting",
        "Policy",
        "Checks",
        "Engine",
        "Auditing",
        "Saving",
    ];

    private static readonly Architecture Core = new ArchLoader().LoadAssembly(typeof(ScreenSettings).Assembly).Build();

    public static TheoryData<int> LowerLayers() => [.. Enumerable.Range(0, Layers.Length - 1)];

    [Theory]
    [MemberData(nameof(LowerLayers))]
    public void A_layer_uses_no_later_one(int layer) =>
        Types()
            .That()
            .ResideInNamespace($"{Root}.{Layers[layer]}")
            .Should()
            .NotDependOnAny(
                Types().That().ResideInNamespaceMatching($@"^{Root}\.({string.Join('|', Layers[(layer + 1)..])})$")
            )
            .Check(Core);

    /// <summary>Otherwise a layer could reach a later one through the root.</summary>
    [Fact]
    public void Of_the_types_at_the_root_only_the_screen_uses_a_layer_after_the_first_two() =>
        Types()
            .That()
            .ResideInNamespace(Root)
            .And()
            .DoNotHaveFullNameContaining("Screen`1")
            .Should()
            .NotDependOnAny(Types().That().ResideInNamespaceMatching($@"^{Root}\.({string.Join('|', Layers[2..])})$"))
            .Check(Core);

    [Fact]
    public void Every_folder_is_a_layer() =>
        Assert.Equal(
            Layers.Select(layer => $"{Root}.{layer}").Order(),
            Core.Namespaces.Select(space => space.FullName)
                .Where(name => name.StartsWith($"{Root}.", StringComparison.Ordinal))
                .Order()
        );
}
