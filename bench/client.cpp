// The benchmark's client: calls one statement over and over on some connections, and times each
// call. bench/client.py drives it, with a line of JSON for each request and each reply.
//
//   bench_client CONNINFO
//
// Connections last from one request to the next. A new backend takes a page fault for each shared
// buffer that it touches, which would swamp a short measurement.
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <future>
#include <iostream>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include <libpq-fe.h>
#include <nlohmann/json.hpp>

namespace ruvector::bench {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using Arguments = std::vector<std::string>;  // of one call
using Parameters = std::vector<Arguments>;

struct Request {
  std::string setup;  // run first, on each connection
  std::string sql;
  std::string parameters;  // a file: how many values a call has, and each value after its length
  bool prepared = true;    // and with $1 in binary; else parsed anew, with $1 as text like the rest
  std::size_t clients = 1;
  std::size_t first = 0;  // the parameter of the first call; the others follow, in a circle
  std::size_t calls = 0;  // it ends after this many calls,
  double seconds = 0;     // or after this long, once each client has made one
  double interval = 0;    // between the starts of two calls, at least
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Request, setup, sql, parameters, prepared, clients, first, calls,
                                   seconds, interval)

struct Call {
  std::size_t parameter = 0;
  double seconds = 0;
  std::vector<std::int64_t> ids;  // the first column of the result
};

Parameters read_parameters(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  const auto read_number = [&file] {
    std::uint32_t number = 0;
    file.read(reinterpret_cast<char*>(&number), sizeof number);
    return number;
  };
  const std::uint32_t per_call = read_number();
  Parameters calls;
  while (per_call > 0 && file.peek() != std::ifstream::traits_type::eof()) {
    for (std::string& value : calls.emplace_back(per_call)) {
      value.resize(read_number());
      file.read(value.data(), std::ssize(value));
    }
  }
  if (calls.empty()) {
    throw std::runtime_error("no parameters in " + path);
  }
  return calls;
}

class Connection {
 public:
  explicit Connection(const std::string& conninfo)
      : connection_(PQconnectdb(conninfo.c_str()), PQfinish) {
    if (PQstatus(connection_.get()) != CONNECTION_OK) {
      throw std::runtime_error(PQerrorMessage(connection_.get()));
    }
  }

  void set_up(const Request& request) {
    checked(PQexec(connection_.get(), request.setup.c_str()));
    if (request.prepared) {
      // A kept plan does not follow the settings, so each setup has a statement of its own.
      const auto [entry, is_new] =
          statements_.try_emplace(request.setup + request.sql, std::to_string(statements_.size()));
      statement_ = entry->second;
      if (is_new) {
        checked(PQprepare(connection_.get(), statement_.c_str(), request.sql.c_str(), 0, nullptr));
      }
    }
  }

  std::vector<std::int64_t> call(const Request& request, const Arguments& arguments) {
    std::vector<const char*> values;
    std::vector<int> lengths;
    std::vector<int> is_binary;
    for (const std::string& argument : arguments) {
      is_binary.push_back(values.empty() ? 1 : 0);
      values.push_back(argument.c_str());
      lengths.push_back(static_cast<int>(argument.size()));
    }
    const int count = static_cast<int>(arguments.size());
    const Result result = checked(
        request.prepared ? PQexecPrepared(connection_.get(), statement_.c_str(), count,
                                          values.data(), lengths.data(), is_binary.data(), 0)
                         : PQexecParams(connection_.get(), request.sql.c_str(), count, nullptr,
                                        values.data(), nullptr, nullptr, 0));
    std::vector<std::int64_t> ids(PQntuples(result.get()));
    for (std::size_t row = 0; row < ids.size(); ++row) {
      ids[row] = std::strtoll(PQgetvalue(result.get(), static_cast<int>(row), 0), nullptr, 10);
    }
    return ids;
  }

 private:
  using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

  Result checked(PGresult* returned) {
    Result result(returned, PQclear);
    const ExecStatusType status = PQresultStatus(returned);
    if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) {
      throw std::runtime_error(PQerrorMessage(connection_.get()));
    }
    return result;
  }

  std::unique_ptr<PGconn, decltype(&PQfinish)> connection_;
  std::map<std::string, std::string> statements_;
  std::string statement_;
};

// One client's share of a request. All clients draw the numbers of their calls from `next`.
std::vector<Call> make_calls(Connection& connection, const Request& request,
                             const Parameters& parameters, Clock::time_point start,
                             std::atomic<std::size_t>& next) {
  std::vector<Call> calls;
  for (std::size_t number = next++; number < request.calls; number = next++) {
    std::this_thread::sleep_until(start + Seconds(request.interval * static_cast<double>(number)));
    Call& call = calls.emplace_back();
    call.parameter = (request.first + number) % parameters.size();
    const Clock::time_point sent = Clock::now();
    call.ids = connection.call(request, parameters[call.parameter]);
    const Clock::time_point answered = Clock::now();
    call.seconds = Seconds(answered - sent).count();
    if (answered - start >= Seconds(request.seconds)) {
      break;
    }
  }
  return calls;
}

class Client {
 public:
  explicit Client(std::string conninfo) : conninfo_(std::move(conninfo)) {}

  nlohmann::json serve(const Request& request) {
    Parameters& parameters = files_[request.parameters];
    if (parameters.empty()) {
      parameters = read_parameters(request.parameters);
    }
    for (std::size_t i = 0; i < request.clients; ++i) {
      if (i == connections_.size()) {
        connections_.emplace_back(conninfo_);
      }
      connections_[i].set_up(request);
    }

    std::atomic<std::size_t> next{0};
    std::vector<std::future<std::vector<Call>>> clients(request.clients);
    const Clock::time_point start = Clock::now();
    for (std::size_t i = 0; i < clients.size(); ++i) {
      clients[i] = std::async(std::launch::async, [&, i] {
        return make_calls(connections_[i], request, parameters, start, next);
      });
    }
    for (const auto& client : clients) {
      client.wait();
    }
    nlohmann::json reply{{"seconds", Seconds(Clock::now() - start).count()}};
    for (auto& client : clients) {
      for (const Call& call : client.get()) {
        reply["parameters"].push_back(call.parameter);
        reply["latencies"].push_back(call.seconds);
        reply["answers"].push_back(call.ids);
      }
    }
    return reply;
  }

 private:
  std::string conninfo_;
  std::vector<Connection> connections_;
  std::map<std::string, Parameters> files_;
};

}  // namespace ruvector::bench

int main(int count, char** arguments) try {
  if (count != 2) {
    throw std::invalid_argument("usage: bench_client CONNINFO");
  }
  using ruvector::bench::Request;
  ruvector::bench::Client client(arguments[1]);
  for (std::string line; std::getline(std::cin, line);) {
    std::cout << client.serve(nlohmann::json::parse(line).get<Request>()).dump() << std::endl;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
