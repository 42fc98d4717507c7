using GapSafe.Silo.Postgres;
using Npgsql;

namespace GapSafe.Tests.Postgres;

public sealed class ConnectionTextTests
{
    [Theory]
    [InlineData("Host=db;Port=5433;Database=my jobs;Username=ann;Password=\"p@ss; 'w/\";SSL Mode=VerifyFull")]
    [InlineData(" Server=db; Port=5433; Database=my jobs; User Id=ann; Password=\"p@ss; 'w/\"; SslMode=VerifyFull;\n")]
    [InlineData("postgresql://ann:p%40ss%3B%20'w%2F@db:5433/my%20jobs?sslmode=verify-full")]
    [InlineData("postgres://ann:p@ss; 'w%2F@/my%20jobs?host=db&port=5433&sslmode=verify-full")]
    [InlineData(@"host=db port=5433 dbname='my jobs' user = ann password='p@ss; \'w/' sslmode=verify-full")]
    public void Every_usual_spelling_means_the_same(string text)
    {
        var connection = ConnectionText.Parse(text);
        Assert.Equal(
            ("db", 5433, "my jobs", "ann", "p@ss; 'w/", SslMode.VerifyFull),
            (connection.Host, connection.Port, connection.Database, connection.Username, connection.Password, connection.SslMode));
    }

    [Theory]
    [InlineData("hunter2")]
    [InlineData("Password=hunter2")]
    [InlineData("Host=db;Pasword=hunter2")]
    [InlineData("Host=db;Port=hunter2")]
    [InlineData("postgresql://ann:hunter2@db:99999999999/jobs")]
    [InlineData("mysql://ann:hunter2@db/jobs")]
    public void A_refusal_does_not_repeat_the_password(string text) =>
        Assert.DoesNotContain("hunter2", Assert.Throws<InputException>(() => ConnectionText.Parse(text)).ToString());

    [Theory]
    [InlineData("Host=db", true)]
    [InlineData("Host=db;SSL Mode=Require", true)]
    [InlineData("Host=db;SSL Mode=VerifyFull", false)]
    [InlineData("Host=/run/postgresql", false)]
    [InlineData("postgresql://[::1]/jobs", false)]
    public void Only_a_remote_server_needs_verifying(string text, bool unverified) => Assert.Equal(unverified, ConnectionText.IsUnverified(ConnectionText.Parse(text)));
}
