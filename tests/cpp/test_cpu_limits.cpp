#include <filesystem>
#include <fstream>
#include <map>
#include <random>

#include "../../cpp/src/runtime/cpu_limits.hpp"
#include "check.hpp"

using namespace rmsgof;

namespace {

using FileTree = std::map<std::string, std::string>;

// The limit of a process that sees these files.
unsigned limit_given(const FileTree& files) {
  namespace fs = std::filesystem;
  const fs::path root =
      fs::temp_directory_path() / ("rmsgof-" + std::to_string(std::random_device()()));
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const unsigned limit = cgroup_thread_limit(root.string());
  fs::remove_all(root);
  return limit;
}

FileTree unified_tree(const std::string& group) {
  return {{"proc/self/cgroup", "0::" + group},
          {"proc/self/mountinfo",
           "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
           "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"}};
}

}  // namespace

TEST(omp_num_threads_is_a_list_of_positive_numbers) {
  CHECK(openmp_thread_limit("3") == 3);
  CHECK(openmp_thread_limit(" 4 ,2") == 4);
  for (const char* bad :
       {"", " ", "0", "-2", "1.5", "2x", "99999999999", "999999999999999999999"}) {
    CHECK(openmp_thread_limit(bad) == kNoThreadLimit);
  }
}

TEST(a_version_2_quota_rounds_up) {
  const auto limit = [](const char* text) {
    FileTree files = unified_tree("/");
    files["sys/fs/cgroup/cpu.max"] = text;
    return limit_given(files);
  };
  CHECK(limit("200000 100000") == 2);
  CHECK(limit("250000 100000") == 3);
  CHECK(limit("1000 100000") == 1);
  for (const char* none : {"max 100000", "", "100000", "100000 0", "a b"}) {
    CHECK(limit(none) == kNoThreadLimit);
  }
  CHECK(limit_given({}) == kNoThreadLimit);
}

// Windows allows no colon in a file's name.
#ifndef _WIN32
TEST(the_tightest_of_nested_groups_binds) {
  FileTree files = unified_tree("/pods/a:b/task");
  files["sys/fs/cgroup/pods/cpu.max"] = "800000 100000";
  files["sys/fs/cgroup/pods/a:b/cpu.max"] = "150000 50000";
  files["sys/fs/cgroup/pods/a:b/task/cpu.max"] = "max 100000";
  files["sys/fs/cgroup/pods/other/cpu.max"] = "100000 100000";
  CHECK(limit_given(files) == 3);
  files["sys/fs/cgroup/pods/a:b/task/cpu.max"] = "200000 100000";
  CHECK(limit_given(files) == 2);
  files["proc/self/cgroup"] = "0::/../cgroup/pods";
  CHECK(limit_given(files) == kNoThreadLimit);
}
#endif

TEST(a_version_1_quota_is_found_under_a_mounted_subtree) {
  FileTree files{{"proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/abc/job\n0::/"},
                 {"proc/self/mountinfo",
                  "30 22 0:26 / /sets rw - cgroup cgroup rw,cpuset\n"
                  "31 22 0:27 /docker/abc /my\\040cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
                  "32 22 0:27 /docker/ab /sets ro - cgroup cgroup rw,cpu,cpuacct\n"
                  "a damaged line"},
                 {"sets/cpu.cfs_quota_us", "100000"},
                 {"sets/cpu.cfs_period_us", "100000"},
                 {"my cpu/cpu.cfs_quota_us", "400000"},
                 {"my cpu/cpu.cfs_period_us", "100000"},
                 {"my cpu/job/cpu.cfs_quota_us", "-1"},
                 {"my cpu/job/cpu.cfs_period_us", "100000"}};
  CHECK(limit_given(files) == 4);
  files["my cpu/job/cpu.cfs_quota_us"] = "200000";
  CHECK(limit_given(files) == 2);
}
