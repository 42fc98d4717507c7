using System.Runtime.InteropServices;
using GapSafe.Grains.Faults;
using GapSafe.Silo.Embedded;

namespace GapSafe.Tests.Embedded;

public sealed class SqliteLibraryTests
{
    [Fact]
    public void A_library_that_does_not_load_gives_way_to_the_next() =>
        Assert.True(NativeLibrary.TryGetExport(SqliteLibrary.Load("built-for-a-later-glibc", "e_sqlite3"), "sqlite3_open_v2", out _));

    [Fact]
    public void Without_any_the_error_says_what_is_needed()
    {
        var error = Assert.Throws<JobException>(() => SqliteLibrary.Load("built-for-a-later-glibc"));

        Assert.All(["glibc 2.34", "SQLite 3.35", "LD_LIBRARY_PATH"], need => Assert.Contains(need, error.Message));
    }
}
