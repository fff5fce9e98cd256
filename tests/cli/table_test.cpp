// The table that the command prints.
#include "cli/table.hpp"
#include <regex>
#include <set>
#include "support/helpers.hpp"

namespace rotorloop {

TEST(Table, ShowsTheErrorInTheLastDigits) {
  EXPECT_EQ(format_estimate({31.178, 0.041}), "31.18(4)");
  EXPECT_EQ(format_estimate({-114.428, 0.12}), "-114.43(12)");
  EXPECT_EQ(format_estimate({13857.6, 230}), "13900(200)");
  EXPECT_EQ(format_estimate({1.5, 0.0996}), "1.50(10)");
  EXPECT_EQ(format_estimate({1.78e-8, 3e-10}), "1.78(3)e-8");
  EXPECT_EQ(format_estimate({-0.002, 0.03}), "0.00(3)");
  EXPECT_EQ(format_estimate({-20, 300}), "0(300)");
  EXPECT_EQ(format_estimate({0, 0}), "0");
  EXPECT_EQ(format_estimate({2, std::nullopt}), "2(?)");
}

TEST(Table, ExplainsItsMarksKeepsItsDigitsInLineAndMergesWarnings) {
  const std::string table =
      to_table(run(job_of("rotors=3 g=0.001,1,2,3 slices=8 sweeps=3000 updates=directed")));
  const auto lines = split(table, '\n');
  const std::string rows = table.substr(0, table.find("\n\n"));
  std::set<std::size_t> ends_of_V;
  for (std::size_t start = rows.find('\n') + 1; start != 0; start = rows.find('\n', start) + 1) {
    std::smatch match;
    const std::string row = rows.substr(start);
    ASSERT_TRUE(std::regex_search(row, match, std::regex(R"(^(\s*\S+){5}\s+[^\s*]+)")));
    ends_of_V.insert(match.length());
  }
  EXPECT_EQ(ends_of_V.size(), 1U) << table;
  EXPECT_MENTIONS(table, "\n* In doubt");
  EXPECT_EQ(std::ranges::count_if(lines, [](auto line) { return line.find("time step") != line.npos; }), 1)
      << table;
  EXPECT_TRUE(std::regex_search(
      table, std::regex(R"(\(all 4 points\): K, V, .*: the time step .* about \d+ to \d+ %)")))
      << table;
}

}  // namespace rotorloop
