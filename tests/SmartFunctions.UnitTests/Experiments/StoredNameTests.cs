using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using SmartFunctions.Core;
using SmartFunctions.Core.Saving;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.AbTests;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Samples;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>A change to the C# must not change a stored file by accident. Scratch has a version of its own.</summary>
public class StoredNameTests
{
    private static readonly JsonSerializerOptions Reflected = new(Json.Options)
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    /// <summary>What is stored as JSON with enums by name, as a file or in one.</summary>
    private static readonly Type[] Documents =
    [
        typeof(Manifest),
        typeof(Progress),
        typeof(Digest),
        typeof(StageAccount),
        typeof(Corrected),
        typeof(Journal),
        typeof(CloseRequest),
        typeof(ScreenSettings),
        typeof(Detect),
        typeof(SamePlateLabel),
        typeof(DecimalMark),
        typeof(Categories),
        typeof(SampleMemory),
        typeof(ImageMemory),
        typeof(PeakLaw),
        typeof(StoredManifest.Versioned),
        typeof(SavedHeader),
        Type.GetType("SmartFunctions.Workflow.Keys.ExperimentKeys+StoredKey, SmartFunctions.Workflow", true)!,
    ];

    /// <summary>What is stored as JSON with enums by number.</summary>
    private static readonly Type[] Memories = [typeof(PlateMemory), typeof(Migration.Format1Metric)];

    /// <summary>The members of the enums that are stored as numbers, and those numbers.</summary>
    private static readonly (Enum[] Members, int[] Values)[] Numbered =
    [
        ([Decision.Active, Decision.Parked, Decision.Signal, Decision.Null, Decision.Undecided], [0, 1, 2, 3, 4]),
        ([Role.Sample, Role.Negative, Role.Positive, Role.Unseen, Role.Declared, Role.Unlisted], [0, 1, 2, 4, 8, 16]),
        ([Leave.None, Leave.Retired, Leave.Lapsed], [0, 1, 2]),
        ([MetricScale.Unknown, MetricScale.Relative, MetricScale.Fixed, MetricScale.Absolute], [0, 1, 2, 3]),
        ([WellRole.Sample, WellRole.Negative, WellRole.Positive, WellRole.Unused], [0, 1, 2, 3]),
    ];

    [Fact]
    public void Every_stored_property_of_an_internal_type_has_an_explicit_name()
    {
        var unnamed = Within([.. Documents, .. Memories])
            .Where(type => !type.IsVisible)
            .SelectMany(StoredProperties)
            .Select(property => (MemberInfo)property.AttributeProvider!)
            .Where(member => !member.IsDefined(typeof(JsonPropertyNameAttribute)));

        Assert.Empty(unnamed.Select(member => $"{member.DeclaringType}.{member.Name} needs a JsonPropertyName"));
    }

    [Fact]
    public void Every_stored_member_of_an_internal_enum_has_an_explicit_name()
    {
        var unnamed = Within(Documents)
            .Where(type => type.IsEnum && !type.IsVisible)
            .SelectMany(type => type.GetFields(BindingFlags.Public | BindingFlags.Static))
            .Where(member => !member.IsDefined(typeof(JsonStringEnumMemberNameAttribute)));

        Assert.Empty(
            unnamed.Select(member => $"{member.DeclaringType}.{member.Name} needs a JsonStringEnumMemberName")
        );
    }

    /// <summary>An attribute on these would also change the JSON that the library's users write and read.</summary>
    [Fact]
    public void The_stored_names_of_public_types_are_the_listed_ones()
    {
        string[] listed =
        [
            "AuditPlan: signals nearMisses rest repeats units measurements bestFprHigh bestMdrHigh bestMissedHigh",
            "AuditResult: measurements fpr mdr confirmed fprLow fprHigh mdrLow mdrHigh missed missedLow missedHigh "
                + "agrees",
            "AuditStratum: units drawn chance",
            "ControlCount: units declared",
            "ControlResults: negative positive fpr fprHigh",
            "Decision: active parked signal null undecided",
            "Direction: both up down",
            "ErrorRates: fpr mdr fprHigh mdrHigh mdrUp mdrDown",
            "Method: adaptive paper oracle",
            "Noise: learned gaussian counts yes-no",
            "NullDistribution: mean sd",
            "Prior: pi atoms weights",
            "RetestResult: stage signals fell",
            "ScreenSettings: alpha gamma method noise direction minEffect minDifference null prior maxStages budget "
                + "stageCapacity maxRepeats stagePrice recall rolling retireAfter accept audit auditBudget",
            "UnitCounts: units active parked signal null undecided",
            "Warning: code message",
        ];

        var stored = Within(Documents)
            .Where(type => type.IsVisible && type.Assembly == typeof(ScreenSettings).Assembly && !type.IsArray)
            .Select(type => $"{type.Name}: {string.Join(' ', StoredNames(type))}");

        Assert.Equal(listed, stored.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Enums_that_are_stored_as_numbers_keep_their_values()
    {
        Assert.All(Numbered, kind => Assert.Equal(kind.Values, kind.Members.Select(Convert.ToInt32)));
        Assert.Subset(
            Numbered.Select(kind => kind.Members[0].GetType()).ToHashSet(),
            Within(Memories).Where(type => type.IsEnum).ToHashSet()
        );
    }

    /// <summary>
    /// After a rename, rename the field here. Any other change misreads the experiments that are stored.
    /// </summary>
    [Theory]
    [InlineData(typeof(Traits), 6, "Single Mark, Byte Stratum, SByte LogErrorScale")]
    [InlineData(typeof(UnitMemory), 12, "Single Difference, Single Level, Single Factor")]
    [InlineData(typeof(SkyCell), 32, "Single X, Single Y, Single Height, Single Flux, Knowledge Sent")]
    [InlineData(typeof(Knowledge), 16, "Double Score, Double Information")]
    [InlineData(typeof(Arm), 48, "Double Users, Double Y, Double YY, Double X, Double XX, Double XY")]
    [InlineData(typeof(Arms), 96, "Arm Control, Arm Treatment")]
    [InlineData(
        typeof(Life),
        20,
        "UInt16 Joined, UInt16 Opened, UInt16 Seen, UInt16 Decided, UInt16 Contradicted, Decision Was, Leave Leave, "
            + "Int32 Skipped, Int32 Later"
    )]
    [InlineData(
        typeof(Metric),
        283,
        "Arms Totals, Arms PhaseStart, Knowledge EarlierPhases, Knowledge Sent, Double SentUsers, Double Unit, "
            + "Double Level, Double Control, Double FirstInformation, Double FirstUsers, Double FirstMean, "
            + "MetricScale Scale, SByte Better, Boolean IsConfounded"
    )]
    public void A_struct_that_is_stored_as_bytes_keeps_its_size_and_the_order_of_its_fields(
        Type type,
        int size,
        string fields
    )
    {
        var declared = type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            .OrderBy(field => field.MetadataToken)
            .Select(field => $"{field.FieldType.Name} {field.Name.TrimStart('<').Split('>')[0]}");

        Assert.True(type.IsLayoutSequential);
        Assert.Equal((size, fields), (RuntimeHelpers.SizeOf(type.TypeHandle), string.Join(", ", declared)));
    }

    private static IEnumerable<JsonPropertyInfo> StoredProperties(Type type) =>
        Reflected.GetTypeInfo(type).Properties.Where(property => property.Get is not null || property.Set is not null);

    private static IEnumerable<string> StoredNames(Type type) =>
        type.IsEnum
            ? Enum.GetValues(type)
                .Cast<object>()
                .Select(member => JsonSerializer.Serialize(member, Reflected).Trim('"'))
            : StoredProperties(type).Select(property => property.Name);

    /// <summary>These types, and all that they hold.</summary>
    private static HashSet<Type> Within(Type[] roots)
    {
        var found = new HashSet<Type>();
        var waiting = new Queue<Type>(roots);
        while (waiting.TryDequeue(out var next))
        {
            var type = Nullable.GetUnderlyingType(next) ?? next;
            if (!found.Add(type))
            {
                continue;
            }

            var contract = Reflected.GetTypeInfo(type);
            Type?[] held =
            [
                contract.KeyType,
                contract.ElementType,
                .. StoredProperties(type).Select(property => property.PropertyType),
            ];
            foreach (var part in held.OfType<Type>())
            {
                waiting.Enqueue(part);
            }
        }

        return found;
    }
}
