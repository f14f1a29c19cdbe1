// Allocates for two RUs, then again after fog dims one FSO link. It needs libcurl and nlohmann/json:
//   apt-get install libcurl4-openssl-dev nlohmann-json3-dev
//   g++ -std=c++17 allocate.cpp -lcurl -o allocate && ./allocate
#include <curl/curl.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>

using nlohmann::json;

// Keeps its connection between calls. Use one for each thread.
class Controller {
 public:
  Controller(const std::string& url, const std::string& api_key) {
    curl_easy_setopt(curl_.get(), CURLOPT_URL, (url + "/allocate?wait=30").c_str());
    curl_easy_setopt(curl_.get(), CURLOPT_TIMEOUT, 40L);
    curl_easy_setopt(curl_.get(), CURLOPT_HTTPHEADER, headers_.get());
    curl_easy_setopt(curl_.get(), CURLOPT_WRITEFUNCTION, append);
    if (!api_key.empty()) curl_slist_append(headers_.get(), ("Authorization: Bearer " + api_key).c_str());
  }

  json allocate(const json& request) {
    std::string body = request.dump(), text;
    curl_easy_setopt(curl_.get(), CURLOPT_POSTFIELDS, body.c_str());
    curl_easy_setopt(curl_.get(), CURLOPT_WRITEDATA, &text);
    if (CURLcode failure = curl_easy_perform(curl_.get())) throw std::runtime_error(curl_easy_strerror(failure));

    json reply = json::parse(text);
    if (reply.contains("detail")) throw std::runtime_error(reply.at("detail").get<std::string>());
    // A job that failed, or is still pending, has no result.
    if (reply.at("status") != "succeeded") throw std::runtime_error("The job has no result: " + text);
    return reply.at("result");
  }

 private:
  static size_t append(char* data, size_t, size_t size, void* text) {
    static_cast<std::string*>(text)->append(data, size);
    return size;
  }

  std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers_{
      curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all};
  std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl_{curl_easy_init(), curl_easy_cleanup};
};

std::string variable(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value && *value ? value : otherwise;
}

int main() try {
  curl_global_init(CURL_GLOBAL_DEFAULT);
  Controller controller(variable("FRONTHAUL_URL", "http://127.0.0.1:8000"), variable("FRONTHAUL_API_KEY", ""));

  json request;
  request["H"]["re"] = {{{1.1e-5, -4e-6}}, {{5e-6, 1.8e-5}}};  // [RU][RU antenna][user]
  request["H"]["im"] = {{{2e-6, 9e-6}}, {{-1.6e-5, 6e-6}}};
  request["rf_capacity_bps"] = {2e8, 2e8};

  for (double fso_bps : {1e9, 2e6}) {
    request["fso_capacity_bps"] = {fso_bps, 1e9};
    json result = controller.allocate(request);
    std::printf("%.2f Mbit/s; the users have %.3f of the RF time\n", result.at("sum_rate_bps").get<double>() / 1e6,
                result.at("alpha").at(0).get<double>());
    request["warm_start"] = result;
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
