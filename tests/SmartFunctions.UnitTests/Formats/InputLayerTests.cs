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

    public static TheoryData<string> Kinds() =>
        [
            .. Inputs
                .Namespaces.Where(space => space.FullName.StartsWith($"{Root}.", StringComparison.Ordinal))
                .Select(space => space.FullName.Split('.')[2])
                .Distinct(),
        ];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_kind_of_input_knows_nothing_of_the_others(string kind) =>
        Types()
            .That()
            .ResideInNamespaceMatching($@"^{Root}\.{kind}")
            .Should()
            .NotDependOnAny(Types().That().ResideInNamespaceMatching($@"^{Root}\.(?!{kind})"))
            .Check(Inputs);
}
