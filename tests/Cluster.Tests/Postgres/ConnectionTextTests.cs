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
    [InlineData("postgresql://a:1,b,[::1]:3/jobs?target_session_attrs=read-write", "Host=a:1,b,[::1]:3;Database=jobs")]
    [InlineData("host=a,b port=1,2 target_session_attrs=any", "Host=a:1,b:2")]
    [InlineData("host=a,b port=7 load_balance_hosts=random", "Host=a,b;Port=7")]
    [InlineData("host=db hostaddr=10.0.0.1 sslmode=verify-ca", "Host=10.0.0.1;Port=5432;SSL Mode=VerifyCA")]
    [InlineData("hostaddr=10.0.0.1", "Host=10.0.0.1;Port=5432")]
    [InlineData("host=db sslrootcert=system", "Host=db;Port=5432;SSL Mode=VerifyFull")]
    [InlineData("host=db sslrootcert=ca.pem sslkey=my.key gssencmode=disable", "Host=db;Port=5432;Root Certificate=ca.pem;SSL Key=my.key;GSS Encryption Mode=Disable")]
    [InlineData("host=db keepalives=1 keepalives_idle=30 keepalives_count=5", "Host=db;Port=5432;TCP Keepalive=True;TCP Keepalive Time=30")]
    public void The_settings_of_libpq_are_put_in_Npgsqls_terms(string text, string expected) =>
        Assert.Equal(expected, ConnectionText.Parse(text).ConnectionString);

    [Theory]
    [InlineData("host=db service=jobs", "service")]
    [InlineData("postgresql://ann:hunter2@db/jobs?sslcrl=list.pem", "sslcrl")]
    [InlineData("host=db password=x requirepeer=postgres", "requirepeer")]
    [InlineData("host=a,b target_session_attrs=standby", "target_session_attrs")]
    [InlineData("host=db hostaddr=10.0.0.1 sslrootcert=system", "hostaddr")]
    [InlineData("host=a,b,c port=1,2", "port")]
    [InlineData("host=db connect_timeout=soon", "connect_timeout")]
    [InlineData("Host=db;Databse=jobs", "databse")]
    public void A_part_that_is_refused_is_named(string text, string part) =>
        Assert.Contains($"\"{part}\"", Assert.Throws<InputException>(() => ConnectionText.Parse(text)).Problem);

    [Theory]
    [InlineData("host=db password=my hunter2=x")]
    [InlineData("Host=db;Password=my;hunter2=x")]
    [InlineData("mysql://ann:hunter2@db/jobs?ssl=1")]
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
    [InlineData("Host=localhost:1,db:2", true)]
    [InlineData("Host=localhost:1,127.0.0.1:2", false)]
    [InlineData("Host=/run/postgresql", false)]
    [InlineData("postgresql://[::1]/jobs", false)]
    public void Only_a_remote_server_needs_verifying(string text, bool unverified) => Assert.Equal(unverified, ConnectionText.IsUnverified(ConnectionText.Parse(text)));
}
