namespace GapSafe.Tests;

public class SpansTests
{
    [Fact]
    public void A_value_is_found_at_every_place_of_every_short_length()
    {
        for (var length = 0; length < 12; length++)
        {
            var values = Enumerable.Range(0, length).Select(k => k % 5 == 4 ? -0.0 : 0).ToArray().AsSpan();
            Assert.Equal(-1, values.IndexOfNonZero());
            for (var place = length - 1; place >= 0; place--)
            {
                values[place] = 3 + place;
                Assert.Equal(place, values.IndexOfNonZero());
            }
        }
    }
}
