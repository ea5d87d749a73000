using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.UnitTests.Experiments;

/// <summary>The two ways in which generated JSON code goes wrong without a word.</summary>
public class GeneratedJsonTests
{
    /// <summary>Every type that some project's context has code for.</summary>
    private static readonly Type[] Generated =
    [
        .. from project in (string[])["Core", "Formats", "Inputs", "Experiments", "Reports", "Studies", "Workflow"]
        from context in Assembly.Load($"SmartFunctions.{project}").GetTypes()
        where context.IsSubclassOf(typeof(JsonSerializerContext))
        from property in context.GetProperties()
        where property.PropertyType.IsSubclassOf(typeof(JsonTypeInfo))
        select property.PropertyType.GenericTypeArguments[0],
    ];

    static GeneratedJsonTests() =>
        Array.ForEach(Generated, type => RuntimeHelpers.RunModuleConstructor(type.Module.ModuleHandle));

    /// <summary>
    /// It assigns every <c>init</c> property, even one that the JSON lacks. Give such a one <c>set</c>.
    /// </summary>
    [Fact]
    public void No_default_is_lost_where_the_JSON_lacks_a_property()
    {
        var lost =
            from type in Generated.Distinct()
            where
                type.Namespace!.StartsWith("SmartFunctions", StringComparison.Ordinal) && type != typeof(ScreenSettings)
            let info = Json.Options.GetTypeInfo(type)
            from property in info.Properties
            where property.AssociatedParameter is { IsMemberInitializer: true } && !property.IsRequired
            let value = property.Get?.Invoke(Blank(type))
            where value is not null && !value.Equals(DefaultOf(property.PropertyType))
            select $"{type.Name}.{((MemberInfo)property.AttributeProvider!).Name}";
        Assert.True(!lost.Any(), string.Join(' ', lost));
    }

    [Fact]
    public void Every_enum_is_written_in_kebab_case()
    {
        var others =
            from type in Generated.Distinct()
            where type.IsEnum
            from Enum member in Enum.GetValues(type)
            where JsonSerializer.Serialize(member, type, Json.Options) != $"\"{SettingValues.NameOf(member)}\""
            select type.Name;
        Assert.True(!others.Any(), string.Join(' ', others.Distinct()));
    }

    private static object? DefaultOf(Type type) => type.IsValueType ? Activator.CreateInstance(type) : null;

    private static object Blank(Type type)
    {
        var constructor = type.GetConstructors().MaxBy(each => each.GetParameters().Length);
        return constructor?.Invoke([
            .. constructor.GetParameters().Select(parameter => DefaultOf(parameter.ParameterType)),
        ])
            ?? DefaultOf(type)!;
    }
}
