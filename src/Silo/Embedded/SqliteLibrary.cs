using System.Runtime.InteropServices;
using GapSafe.Grains.Faults;

namespace GapSafe.Silo.Embedded;

/// <summary>Finds a native SQLite: the one that comes with gapsafe, or the system's where that does not load, as under a glibc before 2.34.</summary>
internal static class SqliteLibrary
{
    private const string Bundled = "e_sqlite3";

    /// <summary>3.35 brought RETURNING.</summary>
    private const int LeastVersion = 3_035_000;

    private static readonly Lazy<bool> Resolved = new(() =>
    {
        var library = Load(Bundled, "libsqlite3.so.0");
        NativeLibrary.SetDllImportResolver(typeof(SQLitePCL.SQLite3Provider_e_sqlite3).Assembly, (name, _, _) => name == Bundled ? library : 0);
        return true;
    });

    [UnmanagedFunctionPointer(CallingConvention.Cdecl)]
    private delegate int VersionNumber();

    public static void Require() => _ = Resolved.Value;

    /// <summary>The first of some libraries that loads, and is recent enough.</summary>
    public static nint Load(params string[] names)
    {
        foreach (var name in names)
        {
            if (NativeLibrary.TryLoad(name, typeof(SqliteLibrary).Assembly, searchPath: null, out var library)
                && NativeLibrary.TryGetExport(library, "sqlite3_libversion_number", out var version)
                && Marshal.GetDelegateForFunctionPointer<VersionNumber>(version)() >= LeastVersion)
            {
                return library;
            }
        }

        throw new JobException(new(
            FaultKind.Lasting,
            "Jobs without a cluster need SQLite. The one that comes with gapsafe needs glibc 2.34, and this system has no SQLite 3.35 or later.",
            "Put a newer libsqlite3.so.0 on LD_LIBRARY_PATH (from a module, or conda-forge's libsqlite), or use --cluster, `path` or `cv`."));
    }
}
