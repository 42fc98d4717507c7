using System.Reflection;
using System.Reflection.Emit;
using System.Text.RegularExpressions;

namespace GapSafe.Tests;

/// <summary>The engine's folders depend one way. The files at its root, its options and entry points, are outside the order.</summary>
public sealed partial class FolderOrderTests
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>A folder may use those on earlier lines.</summary>
    private static readonly string[][] Order =
    [
        ["Kernels"],
        ["Matrices"],
        ["Losses", "Penalties"],
        ["Screening"],
        ["Scans"],
        ["Solvers"],
        ["Paths"],
        ["CrossValidation"],
    ];

    private static readonly Dictionary<short, OpCode> OpCodeOf = typeof(OpCodes).GetFields()
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    [Fact]
    public void No_file_imports_a_later_folder()
    {
        var faults =
            from file in Sources()
            from import in Import().Matches(file.Text)
            where !MayUse(file.Folder, import.Groups[1].Value)
            select $"{file.Folder}/{file.Name}: {import.Value}";

        AssertNone(faults);
    }

    // Public types are all in one namespace, so they need no import.
    [Fact]
    public void No_compiled_type_uses_one_of_a_later_folder()
    {
        var engine = typeof(FitOptions).Assembly;
        var folders = Sources()
            .SelectMany(file => Declaration().Matches(file.Text), (file, match) => (Name: match.Groups[1].Value, file.Folder))
            .ToLookup(type => type.Name, type => type.Folder);
        string? FolderOf(Type type) => type.Assembly != engine ? null
            : type.DeclaringType is { } outer ? FolderOf(outer)
            : type.Namespace?.Split('.') is ["GapSafe", var folder, ..] ? folder
            : folders[type.Name.Split('`')[0]].FirstOrDefault();

        var faults =
            from user in engine.GetTypes()
            let folder = FolderOf(user)
            where folder is not null
            from used in Mentions(user).SelectMany(Parts).Distinct()
            where FolderOf(used) is { } other && !MayUse(folder, other)
            select $"{user} in {folder} uses {used}";

        Assert.Equal("Matrices", FolderOf(typeof(FeatureMatrix)));
        AssertNone(faults);
    }

    private static void AssertNone(IEnumerable<string> faults) => Assert.True(!faults.Any(), string.Join('\n', faults));

    private static bool MayUse(string user, string used) => user == used || Rank(used) < Rank(user);

    private static int Rank(string folder)
    {
        var rank = Array.FindIndex(Order, line => line.Contains(folder));
        Assert.True(rank >= 0, $"Give the folder {folder} its place in the order.");
        return rank;
    }

    private static IEnumerable<(string Folder, string Name, string Text)> Sources() =>
        from folder in new DirectoryInfo(Path.Combine(Repository.Root, "src", "Engine")).GetDirectories()
        where folder.Name is not ("bin" or "obj")
        from file in folder.GetFiles("*.cs", SearchOption.AllDirectories)
        select (folder.Name, file.Name, File.ReadAllText(file.FullName));

    private static IEnumerable<Type?> Mentions(Type type) =>
    [
        type.BaseType,
        .. type.GetInterfaces(),
        .. type.GetMembers(Declared).SelectMany(Signature),
        .. type.GetMembers(Declared).OfType<MethodBase>().SelectMany(Operands).SelectMany(Signature),
    ];

    private static IEnumerable<Type?> Signature(MemberInfo member) => member switch
    {
        Type type => [type],
        FieldInfo field => [field.DeclaringType, field.FieldType],
        MethodBase method =>
        [
            method.DeclaringType,
            (method as MethodInfo)?.ReturnType,
            .. method.GetParameters().Select(parameter => parameter.ParameterType),
            .. method.IsGenericMethod ? method.GetGenericArguments() : [],
        ],
        _ => [],
    };

    private static IEnumerable<Type> Parts(Type? type) =>
        type is null || type.IsGenericParameter || type.IsFunctionPointer ? []
        : type.HasElementType ? Parts(type.GetElementType())
        : [type, .. type.GenericTypeArguments.SelectMany(Parts)];

    /// <summary>The types, fields and methods that a method's instructions name.</summary>
    private static IEnumerable<MemberInfo> Operands(MethodBase method)
    {
        var body = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        var typeArguments = method.DeclaringType!.GetGenericArguments();
        var methodArguments = method.IsGenericMethod ? method.GetGenericArguments() : null;
        for (var place = 0; place < body.Length;)
        {
            var code = OpCodeOf[body[place] == 0xFE ? (short)(0xFE00 | body[place + 1]) : body[place]];
            place += code.Size;
            if (code.OperandType is OperandType.InlineType or OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineTok)
            {
                yield return method.Module.ResolveMember(BitConverter.ToInt32(body, place), typeArguments, methodArguments)!;
            }

            place += code.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + (4 * BitConverter.ToInt32(body, place)),
                _ => 4,
            };
        }
    }

    [GeneratedRegex(@"^using (?:static )?GapSafe\.(\w+).*;", RegexOptions.Multiline)]
    private static partial Regex Import();

    [GeneratedRegex(@"^(?:public|internal) (?:\w+ )*(?:class|struct|record|interface|enum|delegate \S+) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
